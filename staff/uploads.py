"""An uploaded file, from its arrival to its import. A long one is checked and imported in the background."""

import base64
import logging
import time
from contextlib import ExitStack
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import Any
from uuid import UUID

from django.conf import settings
from django.core.cache import cache
from django.core.files.uploadedfile import UploadedFile
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import QuerySet
from django.utils import timezone

from banking.encryption import Cipher
from billing.corrections.imports import remember_import
from billing.ledger.posting import watching
from billing.models import Act
from billing.payments.controls import record_done, weigh
from billing.tasks import sweep_soon
from core.errors import Refusal
from core.progress import Progress, quietly
from core.tables.layouts import Layout
from core.tables.matching import MatchedTable, masked
from core.tables.outcome import Imported
from core.tables.problems import by_cause, spell_lines
from core.tables.questions import totals_proved
from core.tables.reader import BadRows
from core.tables.sheets import MOST_BYTES
from office import clock
from office.layouts import find_layout, layout_made_for, open_table
from office.models import User

from .importers import IMPORTERS
from .models import Upload

logger = logging.getLogger(__name__)

KEPT = timedelta(hours=24)
# A file with more rows than this is not worked on while its page waits.
MOST_ROWS_AT_ONCE = 3_000
ROWS_SHOWN = 10
MOST_LINES_KEPT = 20_000

Stage = Upload.Stage
Result = dict[str, Any]


def path_of(upload: Upload) -> Path:
    return Path(settings.MEDIA_ROOT) / "uploads" / upload.token.hex


def receive(kind: str, file: UploadedFile, *, layout_name: str = "", by: User) -> Upload:
    """With the layout named, or else the one that was saved for such a file."""
    name, content, file_kind = (file.name or "The file")[:200], file.read(MOST_BYTES + 1), IMPORTERS[kind].kind()
    layout_name = layout_name or layout_made_for(open_table(name, content, file_kind))
    layout = find_layout(file_kind, layout_name) if layout_name else Layout()
    rows = islice(open_table(name, content, file_kind, layout).sheet.lines(), MOST_ROWS_AT_ONCE + 1)
    upload = Upload(kind=kind, name=name, layout=layout.as_json(), layout_name=layout_name, sent_by=by)
    upload.is_long = sum(1 for _ in rows) > MOST_ROWS_AT_ONCE
    upload.save()
    path_of(upload).parent.mkdir(parents=True, exist_ok=True)
    path_of(upload).write_bytes(
        Cipher().encrypt(base64.b64encode(content).decode()).encode() if file_kind.has_secrets else content
    )
    return upload


def content_of(upload: Upload) -> bytes:
    try:
        content = path_of(upload).read_bytes()
    except FileNotFoundError:
        raise Refusal("That upload is no longer kept. Choose the file again.") from None
    return (
        base64.b64decode(Cipher().decrypt(content.decode())) if IMPORTERS[upload.kind].kind().has_secrets else content
    )


def table_of(upload: Upload) -> MatchedTable:
    return open_table(upload.name, content_of(upload), IMPORTERS[upload.kind].kind(), Layout(**upload.layout))


def clear_away() -> None:
    """Files that nobody went on with. Of a finished upload only its outcome stays."""
    Upload.objects.filter(sent_at__lt=timezone.now() - KEPT, stage__in=[Stage.NEW, Stage.CHECKED]).delete()
    waiting = {token.hex for token in under_way().values_list("token", flat=True)}
    for old in (Path(settings.MEDIA_ROOT) / "uploads").glob("*"):
        if old.name not in waiting and old.stat().st_mtime < time.time() - KEPT.total_seconds():
            old.unlink(missing_ok=True)


def check(upload: Upload, progress: Progress = quietly) -> Result:
    """What importing it would do, or why it can't be done."""
    try:
        table = table_of(upload).refuse_open_questions()
        outcome = IMPORTERS[upload.kind].load(table, dry_run=True, progress=progress, **upload.switches)
    except Refusal as refusal:
        return _refused(refusal)
    header, shown = (outcome.shown_header, outcome.shown) if outcome.shown_header else _first_rows(table)
    return {
        "summary": outcome.summary(dry_run=True),
        "added": outcome.added,
        "notes": [*totals_proved(table), *outcome.notes],
        "totals": list(outcome.totals.items()),
        "header": header,
        "shown": shown[:MOST_LINES_KEPT],
    }


def _first_rows(table: MatchedTable) -> tuple[list[str], list[list[str]]]:
    columns = [column for column in table.kind.columns if column.name in table.positions]
    rows = [
        [masked(row.text(c.name)) if c.secret else row.text(c.name) for c in columns]
        + [row.cells[n] for n in table.match.kept]
        for row in islice(table, ROWS_SHOWN)
    ]
    return [column.title for column in columns] + [table.header[n] for n in table.match.kept], rows


def _refused(refusal: Refusal) -> Result:
    if not isinstance(refusal, BadRows):
        return {"refusal": str(refusal)}
    named = {column: theirs or column for column, theirs in refusal.headings.items()}
    causes = [
        (len({p.line for p in group}), named[group[0].column], _examples([p.cause for p in group]), spell_lines(group))
        for group in by_cause(refusal.problems)
    ]
    return {
        "bad_rows": len({problem.line for problem in refusal.problems}),
        "causes": causes[:MOST_LINES_KEPT],
        "problems": [(p.line, named[p.column], p.cause) for p in refusal.problems[:MOST_LINES_KEPT]],
    }


def _examples(causes: list[str]) -> str:
    different = list(dict.fromkeys(causes))
    return "\n".join(different[:3] + [f"and {len(different) - 3:,} more like these"] * (len(different) > 3))


def bring_in(upload: Upload, *, by: User, progress: Progress = quietly) -> Imported:
    """Inside a transaction, which also marks it done, so that it happens once."""
    if Upload.objects.select_for_update().get(pk=upload.pk).stage == Stage.DONE:
        raise Refusal("This upload has been imported already.")
    table = table_of(upload).refuse_open_questions()
    outcome: Imported = IMPORTERS[upload.kind].load(table, by=by, progress=progress, **upload.switches)
    remember_import(outcome, name=upload.name, on=clock.today(), by=by)
    result = {
        "summary": outcome.summary(),
        "waiting": outcome.waiting,
        "notes": outcome.notes,
        "totals": list(outcome.totals.items()),
    }
    Upload.objects.filter(pk=upload.pk).update(stage=Stage.DONE, result=result)
    transaction.on_commit(lambda: path_of(upload).unlink(missing_ok=True))
    return outcome


def start(upload: Upload, stage: str, *, by: User) -> None:
    """Hand a long one to the background, unless it is being imported."""
    idle = Upload.objects.filter(pk=upload.pk).exclude(stage__in=[Stage.IMPORTING, Stage.DONE])
    idle.update(stage=stage, queued_at=None, sent_by=by, result={})
    cache.delete(f"upload:{upload.pk}")
    sweep_soon()


def under_way() -> QuerySet[Upload]:
    return Upload.objects.filter(stage__in=[Stage.CHECKING, Stage.IMPORTING])


def progress_of(upload: Upload) -> tuple[str, int, int]:
    step, done, total = cache.get(f"upload:{upload.pk}", ("Starting", 0, 1))
    return step, done, max(total, done + 1)


def work_on(token: UUID | str) -> None:
    """Safe to repeat."""
    if (upload := under_way().filter(pk=token).first()) is None:
        return
    told_at = 0.0

    # Through the cache, since nobody sees what the import's own transaction writes until it ends.
    def tell(step: str, done: int, total: int) -> None:
        nonlocal told_at
        if time.monotonic() - told_at > 0.5:
            told_at = time.monotonic()
            cache.set(f"upload:{token}", (step, done, total), 3600)

    try:
        if upload.stage == Stage.IMPORTING:
            _import_unattended(upload, tell)
            return
        result = check(upload, tell)
    except Refusal as refusal:
        result = _refused(refusal)
    except (OperationalError, InterfaceError):
        # The database went away, which is no fault of the file's. The sweep will queue it again.
        raise
    except Exception as error:
        logger.exception("An import failed")
        result = {"refusal": f"Nothing was imported, because of a fault in Standpipe: {type(error).__name__}: {error}"}
    # Not if its choices were changed meanwhile: it is then waiting to be checked again.
    with transaction.atomic():
        now = under_way().select_for_update().filter(pk=token, stage=upload.stage).first()
        if now and (now.layout, now.switches) == (upload.layout, upload.switches):
            Upload.objects.filter(pk=token).update(stage=Stage.CHECKED, result=result)


@transaction.atomic
def _import_unattended(upload: Upload, progress: Progress) -> None:
    importer, today = IMPORTERS[upload.kind], clock.today()
    with ExitStack() as stack:
        posted = stack.enter_context(watching()) if importer.weighed else []
        bring_in(upload, by=upload.sent_by, progress=progress)
    # As with a bank's file, what is over the approval limit is reviewed afterwards.
    if act := weigh(posted, title=f"Import of {upload.name}", today=today, by=upload.sent_by):
        act.status = Act.Status.FOR_REVIEW if act.status == Act.Status.WAITING else act.status
        record_done(act, today=today)
