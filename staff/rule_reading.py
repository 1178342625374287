"""What was typed in the rules form, as a tariff writes it. What was left as it was stays as it was written."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Any, get_args

from pydantic import ValidationError

from core.errors import BadValue, Refusal
from core.words import humanize, slug
from tariffs.rating.rules import NONE, Rules
from tariffs.rating.working_days import WorkingDays

from .forms import Values
from .rule_words import GROUPS, ONE_OF, SOME_OF, TICK

Written = dict[str, Any]

CALENDAR = tuple(WorkingDays.model_fields)
_KINDS: dict[str, Any] = {
    name: next(iter(get_args(field.annotation)), field.annotation) for name, field in Rules.model_fields.items()
} | {"calendar": WorkingDays}


class RuleFaults(Refusal):
    def __init__(self, faults: dict[str, str]) -> None:
        # By the name of the field.
        self.faults = faults
        super().__init__("Nothing is saved yet. Put right what is marked below.")


def is_true(text: str) -> bool:
    return text.lower() in ("true", "yes", "on", "1", "t", "y")


def default_of(rule: str, key: str) -> Any:
    field = _KINDS[rule].model_fields.get(key)
    return None if field is None or field.is_required() else field.default


def plain_name(rule: str) -> str | None:
    """What stands for the section of the ordinance, in a rule that must have one."""
    cite = _KINDS[rule].model_fields.get("cite")
    return GROUPS[rule].title if cite and cite.is_required() else None


def settings_written(stored: Written, group: str) -> Written:
    if group == "calendar":
        due, off = (stored.get(rule, {}) for rule in ("due", "disconnection"))
        days = list(dict.fromkeys([*off.get("closed_days", []), *due.get("closed_days", [])]))
        found = {"state_holidays": off.get("state_holidays") or due.get("state_holidays"), "closed_days": days}
        return {key: value for key, value in found.items() if value}
    written = {key: value for key, value in stored.get(group, {}).items() if key not in CALENDAR}
    return written | ({"offered": "true"} if group == "leak" and written else {})


def rules_in(values: Values, stored: Written | None = None, *, sections: Collection[str] = ()) -> Written:
    """Raises `RuleFaults` unless the rules are sound on their own. `sections` are those that a citation may name."""
    stored, typed = stored or {}, _nested(values)
    faults: dict[str, str] = {}
    rules = {name: _rule(name, typed[name], settings_written(stored, name)) for name in GROUPS if name in typed}
    calendar = rules.pop("calendar", {})
    rules = {name: rule for name, rule in rules.items() if rule}
    home = "disconnection" if "disconnection" in rules and stored.get("disconnection", {}).keys() & CALENDAR else "due"
    if calendar:
        rules[home] = rules.get(home, {}) | calendar
    prefixes: dict[str, str] = {}
    for number, fields in typed.get("by_class", {}).items():
        was: list[tuple[str, Written]] = [*stored.get("by_class", {}).items(), ("", {})]
        name, (old_name, before) = fields.pop("class"), was[min(int(number), len(was) - 1)]
        own = _of_class(fields, before, rules)
        if name and slug(name) in map(slug, prefixes):
            faults[f"by_class.{number}.class"] = "This class already has rules of its own."
        elif name and own:
            rules.setdefault("by_class", {})[name], prefixes[name] = own, f"by_class.{number}"
        elif own and not old_name:
            faults[f"by_class.{number}.class"] = "Choose the class that these rules are for."
    faults = dict(_slips(rules, stored, prefixes, sections)) | dict(_unsound(rules, prefixes)) | faults
    if faults:
        raise RuleFaults(faults)
    return _in_order(rules, stored)


def _nested(values: Values) -> Written:
    typed: Written = defaultdict(dict)
    for name, value in values.items():
        *path, last = name.split(".", 3 if name.startswith("by_class.") else 2)
        node = typed
        for key in path:
            node = node.setdefault(key, {})
        node[last] = value
    return typed


def _as_before(rule: str, key: str, typed: Any, before: Any) -> Any:
    """`$5` is not rewritten as `$5.00`, so that saving the form shows no change that nobody made."""
    kind = GROUPS[rule].settings[key].kind
    if before is None or before == NONE:
        return typed
    try:
        if callable(kind):
            same = kind(", ".join(before) if isinstance(before, list) else before) == typed
        elif kind == SOME_OF:
            same = set(map(slug, before)) == set(map(slug, typed))
        else:
            same = is_true(before) == is_true(typed) if kind == TICK else False
    except BadValue:
        return typed
    return before if same else typed


def _rule(name: str, typed: Written, before: Written) -> Written:
    rule, is_used = {}, False
    for key, value in typed.items():
        kind, default = GROUPS[name].settings[key].kind, default_of(name, key)
        if kind == TICK:
            is_usual, value = value is bool(default), "true" if value else "false"
        elif kind == SOME_OF:
            ticked = [option for option, is_ticked in value.items() if is_ticked]
            value, is_usual = ticked, set(ticked) == set(default or value)
        else:
            is_usual = not value or (kind == ONE_OF and value == default)
        if not is_usual or (key in before and value):
            rule[key] = _as_before(name, key, value, before.get(key))
        # What is left in the lists and tick boxes of a group that was emptied doesn't keep the rule.
        is_used |= not is_usual and key != "cite" and (callable(kind) or rule[key] != before.get(key))
    if (plain := plain_name(name)) is None:
        return rule
    if name == "leak":
        is_used = typed["offered"] or (is_used and not before)
        rule.pop("offered", None)
    elif before and not any(callable(GROUPS[name].settings[key].kind) for key in before.keys() - {"cite"}):
        is_used = True
    return rule | {"cite": rule.get("cite", plain)} if is_used else {}


def _of_class(typed: Written, before: Written, general: Written) -> Written:
    own = dict(before)
    for name, fields in typed.items():
        was = before[name] if isinstance(before.get(name), dict) else {}
        has_none, own[name] = fields.pop(NONE, False), {key: one for key, one in was.items() if key not in fields}
        own[name] |= {key: _as_before(name, key, one, was.get(key)) for key, one in fields.items() if one}
        if has_none:
            own[name] = NONE
        elif name not in general and (plain := plain_name(name)):
            own[name] = {"cite": plain} | own[name] if own[name].keys() - {"cite"} else {}
        if not own[name] and (before.get(name) != NONE or plain_name(name)):
            del own[name]
        elif not own[name]:
            own[name] = NONE
    return own


def _slips(
    rules: Written, stored: Written, prefixes: Mapping[str, str], sections: Collection[str]
) -> Iterator[tuple[str, str]]:
    """What a tariff may say, but a clerk is unlikely to mean."""
    sets = [("", rules, stored)]
    for name, own in rules.get("by_class", {}).items():
        sets.append((f"{prefixes[name]}.", own, stored.get("by_class", {}).get(name, {})))
    for prefix, own, before in sets:
        for name, rule in own.items():
            if name == "by_class" or rule == NONE or rule == before.get(name):
                continue
            whole = (rules.get(name, {}) if prefix else {}) | rule
            if name == "due" and "day_of_month" in rule and "days" not in whole and rule["day_of_month"] != NONE:
                yield f"{prefix}due.days", "Also give the fewest days that a customer has to pay, such as 10."
            if name == "late_fee" and not whole.keys() & {"percent", "flat", "minimum", "monthly_percent"}:
                yield f"{prefix}late_fee.percent", "Give a percentage or a flat sum, or empty the whole group."
            for key in ("classes", "methods", "deposit_methods"):
                if rule.get(key) == []:
                    yield f"{name}.{key}", "Tick at least one."
            if "late_payments_allowed" in rule and "return_after_months" not in whole:
                yield f"{prefix}deposit.return_after_months", "Give the months, or empty the late payments allowed."
            cite = rule.get("cite", "")
            if "{" in cite and not any(f"{{{section}}}" in cite for section in sections):
                yield f"{prefix}{name}.cite", "Write the section without curly brackets."


_CAUSES = {
    "missing": "Fill this in too, or empty the whole group.",
    "greater_than_equal": "It must be {ge} or more.",
    "less_than_equal": "It can't be more than {le}.",
    "string_too_long": "It can't be longer than {max_length} characters.",
    "too_short": "Give {min_length} figures.",
    "too_long": "Give {max_length} figures.",
}


def _unsound(rules: Written, prefixes: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    try:
        Rules.model_validate(rules)
    except ValidationError as invalid:
        for error in invalid.errors():
            path = [str(key) for key in error["loc"] if isinstance(key, str)]
            if path[:1] == ["by_class"] and len(path) > 1:
                path[:2] = [prefixes[path[1]]]
            if path[-1:] == ["late_fee"]:
                path, cause = [*path, "monthly"], "The settings for later months need a fee that repeats."
            elif error["type"] in _CAUSES:
                cause = _CAUSES[error["type"]].format(**error.get("ctx", {}))
            else:
                cause = humanize(error["msg"].removeprefix("Value error, ")) + "."
            yield ".".join(path), cause


def _in_order(new: Any, old: Any) -> Any:
    if not isinstance(new, dict) or not isinstance(old, dict):
        return new
    return {key: _in_order(new[key], old.get(key)) for key in (*old, *new) if key in new}
