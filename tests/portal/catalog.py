"""Keeps the Spanish catalog in step with the source, without gettext: `python -m tests.portal.catalog`."""

import ast
import re
from pathlib import Path

import django
import polib
from django.conf import settings
from django.utils.translation.template import templatize

ROOT = Path(__file__).resolve().parents[2]
SOURCE = ROOT / "portal/locale/es/LC_MESSAGES/django.po"
COMPILED = SOURCE.with_suffix(".mo")
TEMPLATES = sorted((ROOT / "templates/portal").rglob("*.html"))

_MARKERS = {"_", "gettext", "gettext_lazy", "gettext_noop"}
_IN_A_TEMPLATE = re.compile(r"""gettext\(u?('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")\)""")


def messages():
    """Every string that is marked for translation, in the order of the source."""
    found = []
    for path in sorted([*(ROOT / "portal").rglob("*.py"), *(ROOT / "banking").rglob("*.py")]):
        calls = [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Call)]
        for call in sorted(calls, key=lambda node: (node.lineno, node.col_offset)):
            if getattr(call.func, "id", "") in _MARKERS and isinstance(call.args[0], ast.Constant):
                found.append(call.args[0].value)
    for path in TEMPLATES:
        found += map(ast.literal_eval, _IN_A_TEMPLATE.findall(templatize(path.read_text("utf-8"))))
    return list(dict.fromkeys(found))


def update():
    catalog = polib.pofile(SOURCE, wrapwidth=120)
    known = {entry.msgid: entry for entry in catalog}
    catalog[:] = [known.get(message) or polib.POEntry(msgid=message) for message in messages()]
    catalog.save()
    catalog.save_as_mofile(COMPILED)
    return [entry.msgid for entry in catalog.untranslated_entries()]


if __name__ == "__main__":
    settings.configure()
    django.setup()
    if missing := update():
        raise SystemExit("\n".join([f"Translate these in {SOURCE}, then run this again:", *missing]))
