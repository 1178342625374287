"""An address on a form: its street, city, state and ZIP code."""

from django.forms import Field

from core.addresses import Town, join_address, parse_state, parse_zip, split_address
from office.models import Utility

from . import forms


def address_fields(name: str, label: str, whole: str = "", *, prefix: str = "", **more: object) -> dict[str, Field]:
    street, town = split_address(whole)
    home = Utility.current().home_town
    fields = {
        f"{name}_city": forms.text(f"{prefix} city".strip().capitalize(), 120, required=False, initial=town.city),
        f"{name}_state": forms.Parsed(
            parse_state, f"{prefix} state".strip().capitalize(), max_length=40, required=False, initial=town.state
        ),
        f"{name}_zip": forms.Parsed(parse_zip, f"{prefix} ZIP".strip(), required=False, initial=town.zip_code),
    }
    for field, usual in zip(fields.values(), home, strict=True):
        field.widget.attrs["placeholder"] = usual
    return {name: forms.address(label, initial=street, **more), **fields}


def address_in(values: forms.Values, name: str, was: str = "") -> str:
    """Whole, with the utility's own town for one that names none. One that was left alone stays just as it was."""
    street, town = values[name] or "", Town(*(values.get(f"{name}_{part}") or "" for part in ("city", "state", "zip")))
    return was if (street, town) == split_address(was) else join_address(street, town, Utility.current().home_town)
