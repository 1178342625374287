"""YAML read as plain text, lists and dicts, with the line of every value."""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from core.errors import Refusal

from .rating.errors import Place

MOST_CHARACTERS = 5_000_000
DEEPEST = 20
MOST_COPIED = 50_000
MERGE = "<<"

# Text copied from a web page or an email has no-break spaces, which YAML would take for letters.
_PASTED_SPACES = re.compile(r"^[ \xa0]+|(?<=:)\xa0+", re.MULTILINE)

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class BadYaml(Refusal):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


class YamlText:
    """Built from parser events, so deep nesting and alias bombs are stopped before they cost anything."""

    def __init__(self, text: str) -> None:
        if len(text) > MOST_CHARACTERS:
            raise BadYaml(1, f"a tariff file may have at most {MOST_CHARACTERS:,} characters")
        if not text.strip():
            raise BadYaml(1, "the file is empty")
        text = _PASTED_SPACES.sub(lambda spaces: " " * len(spaces[0]), text)
        self.lines: dict[Place, int] = {(): 1}
        self.value: Any = None
        self._anchors: dict[str, Any] = {}
        self._copied = 0
        try:
            events = yaml.parse(text, Loader=_Loader)
            for event in events:
                if isinstance(event, yaml.DocumentStartEvent):
                    document = self._read(next(events), events, ())
                    if self.value and document:
                        raise BadYaml(_line(event), "the file holds a second document")
                    self.value = self.value or document
        except yaml.MarkedYAMLError as error:
            raise _not_yaml(text, error) from None
        except yaml.YAMLError:
            odd = re.search(r"[^\t\n\r -~\xa0-\ufffd]", text)
            line = text.count("\n", 0, odd.start() if odd else 0) + 1
            raise BadYaml(line, "the line has a control character") from None

    def line_of(self, place: Place) -> int:
        while place not in self.lines:
            place = place[:-1]
        return self.lines[place]

    def spell(self, place: Place, cause: str) -> str:
        keys = [key for key in place if isinstance(key, str) and key not in ("versions", "rate_structure")]
        where = " > ".join(keys or map(str, place[:1]))
        return f"line {self.line_of(place)}: {where + ': ' if where else ''}{cause}"

    def _read(self, event: yaml.Event, events: Iterator[yaml.Event], place: Place) -> Any:
        self.lines.setdefault(place, _line(event))
        _check_depth(len(place), event)
        value: Any
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise BadYaml(_line(event), f"nothing above is marked &{event.anchor}")
            return self._copy(self._anchors[event.anchor], len(place), event)
        if isinstance(event, yaml.ScalarEvent):
            value = event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(events), yaml.SequenceEndEvent):
                value.append(self._read(item, events, (*place, len(value))))
        else:
            value = self._mapping(events, place)
        if anchor := getattr(event, "anchor", None):
            self._anchors[anchor] = value
        return value

    def _mapping(self, events: Iterator[yaml.Event], place: Place) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        while not isinstance(key := next(events), yaml.MappingEndEvent):
            if not isinstance(key, yaml.ScalarEvent):
                raise BadYaml(_line(key), "a key must be plain text")
            if key.value in mapping:
                raise BadYaml(_line(key), f"the key {key.value} is there twice")
            self.lines[(*place, key.value)] = _line(key)
            mapping[key.value] = self._read(next(events), events, (*place, key.value))
        merged = mapping.pop(MERGE, [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise BadYaml(self.lines[(*place, MERGE)], f"{MERGE} takes keys and values, as in {MERGE}: *name")
            mapping = other | mapping
        return mapping

    def _copy(self, value: Any, depth: int, alias: yaml.Event) -> Any:
        _check_depth(depth, alias)
        self._copied += 1 + (len(value) // 20 if isinstance(value, str) else 0)
        if self._copied > MOST_COPIED:
            raise BadYaml(_line(alias), f"the aliases (*name) repeat more than {MOST_COPIED:,} values")
        if isinstance(value, list):
            return [self._copy(item, depth + 1, alias) for item in value]
        if isinstance(value, dict):
            return {key: self._copy(item, depth + 1, alias) for key, item in value.items()}
        return value


def _not_yaml(text: str, error: yaml.MarkedYAMLError) -> BadYaml:
    number = error.problem_mark.line if error.problem_mark else 0
    line = "".join(text.splitlines()[number : number + 1])
    if re.match(r" *\t", line):
        return BadYaml(number + 1, "the line is indented with a tab. Use spaces")
    if line.lstrip().startswith("```"):
        return BadYaml(number + 1, "the line of ``` marks is not part of a tariff. Remove it")
    return BadYaml(number + 1, f"this is not valid YAML: {error.problem}")


def _check_depth(depth: int, event: yaml.Event) -> None:
    if depth > DEEPEST:
        raise BadYaml(_line(event), f"the file nests more than {DEEPEST} levels deep")


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 1
