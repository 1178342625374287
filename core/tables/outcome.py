from dataclasses import dataclass, field
from typing import Any

from ..words import count
from .reader import Table


@dataclass
class Imported:
    """What an import did, or would do."""

    noun: str
    added: int = 0
    already_there: int = 0
    notes: list[str] = field(default_factory=list)
    # By the kind of record: the ids of those that it saved.
    ids: dict[str, list[int]] = field(default_factory=dict)

    # For the preview: figures to hold against the other system's, and the first records as they will be.
    totals: dict[str, str] = field(default_factory=dict)
    shown_header: list[str] = field(default_factory=list)
    shown: list[list[str]] = field(default_factory=list)

    # For a file that changes records: "change", and each field as it was and as it is.
    verb: str = "import"
    changes: list[Any] = field(default_factory=list)

    # Rows that it put on a list for a clerk.
    waiting: int = 0

    def ignore_columns(self, table: Table, known: list[str]) -> None:
        if unknown := table.unknown_columns(known):
            self.notes.append(f"These columns are not used: {', '.join(unknown)}.")

    def saved(self, what: str, ids: list[int]) -> None:
        if ids:
            self.ids.setdefault(what, []).extend(ids)

    def summary(self, *, dry_run: bool = False) -> str:
        before = f" {count(self.already_there, 'row')} had been imported before." if self.already_there else ""
        done = f"{self.verb.capitalize().removesuffix('e')}ed"
        waits = f" {self.waiting:,} {'would go' if dry_run else 'went'} on a list for a clerk." if self.waiting else ""
        return f"{f'Would {self.verb}' if dry_run else done} {count(self.added, self.noun)}.{before}{waits}"
