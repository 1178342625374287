"""YAML read as plain text, lists and dicts, with the line of every value."""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from standpipe.core.errors import Refusal

from .rating.errors import Place

MOST_CHARACTERS = 5_000_000
DEEPEST = 20

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class BadYaml(Refusal):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


class YamlText:
    """Built from parser events, so deep nesting and aliases are stopped before they cost anything."""

    def __init__(self, text: str) -> None:
        if len(text) > MOST_CHARACTERS:
            raise BadYaml(1, f"a tariff file may have at most {MOST_CHARACTERS:,} characters")
        self.lines: dict[Place, int] = {(): 1}
        self.value: Any = None
        try:
            events = yaml.parse(text, Loader=_Loader)
            for event in events:
                if isinstance(event, yaml.DocumentStartEvent):
                    if self.value is not None:
                        raise BadYaml(_line(event), "the file holds a second document")
                    self.value = self._read(next(events), events, ())
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark
            raise BadYaml(mark.line + 1 if mark else 1, f"this is not valid YAML: {error.problem}") from None
        except yaml.YAMLError:
            odd = re.search(r"[^\t\n\r -~\xa0-\ufffd]", text)
            line = text.count("\n", 0, odd.start() if odd else 0) + 1
            raise BadYaml(line, "the line has a control character") from None

    def line_of(self, place: Place) -> int:
        while place not in self.lines:
            place = place[:-1]
        return self.lines[place]

    def _read(self, event: yaml.Event, events: Iterator[yaml.Event], place: Place) -> Any:
        self.lines.setdefault(place, _line(event))
        if len(place) > DEEPEST:
            raise BadYaml(_line(event), f"the file nests more than {DEEPEST} levels deep")
        if isinstance(event, yaml.ScalarEvent):
            return event.value
        if isinstance(event, yaml.SequenceStartEvent):
            items: list[Any] = []
            while not isinstance(item := next(events), yaml.SequenceEndEvent):
                items.append(self._read(item, events, (*place, len(items))))
            return items
        if isinstance(event, yaml.MappingStartEvent):
            mapping: dict[str, Any] = {}
            while not isinstance(key := next(events), yaml.MappingEndEvent):
                if not isinstance(key, yaml.ScalarEvent):
                    raise BadYaml(_line(key), "a key must be plain text")
                if key.value in mapping:
                    raise BadYaml(_line(key), f"the key {key.value} is there twice")
                self.lines[(*place, key.value)] = _line(key)
                mapping[key.value] = self._read(next(events), events, (*place, key.value))
            return mapping
        raise BadYaml(_line(event), "aliases (*name) are not allowed. Write the value out")


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 1
