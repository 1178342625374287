"""The kinds of file that the import pages take. A module of `pages` adds its own to IMPORTERS."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from core.tables.columns import FileKind
from office.duties import Duty


@dataclass(frozen=True)
class Importer:
    title: str
    kind: Callable[[], FileKind]
    # Called with the table, and by keyword `by`, `dry_run`, `progress` and each of the switches. It returns `Imported`.
    load: Callable[..., Any]
    note: str
    # The name of the page that follows.
    then: str
    # The key of `Imported.ids` by which its past imports are found.
    saves: str
    # By keyword: the label of a box to tick.
    switches: Mapping[str, str] = field(default_factory=dict)
    # Asked for as well as the duty that opens the import pages.
    duty: Duty = Duty.EDIT_ACCOUNTS
    # The page that follows the matching. It is given the importer's name and the upload's token.
    preview: str = "import_preview"
    # False if it can't lower anyone's debt, so that a long file's entries need not be kept for weighing.
    weighed: bool = True
    position: int = 50
    # The name of the page that follows instead, if rows were put on a list.
    waits_at: str = ""
    # Whether this utility has a use for it.
    offered: Callable[[], bool] = lambda: True


# By the name in the page's address.
IMPORTERS: dict[str, Importer] = {}
