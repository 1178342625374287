"""A backup: one zip file with every table, document and key of an installation."""

import json
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from accounts.models import Account
from billing.books.checkpoints import forget_checkpoint
from core.errors import Refusal
from core.progress import Progress, quietly
from office.models import User
from office.triggers import drop_triggers
from tariffs.models import Tariff

from ..cli import DEMO_FOLDER
from . import tables

FORMAT = 1
MANIFEST = "standpipe-backup.json"


def back_up(home: Path, destination: Path, *, progress: Progress = quietly) -> int:
    """Returns the number of records. The file appears only once it is whole, and only its owner can read it."""
    if destination.exists():
        raise Refusal(f"{destination} already exists. Give a new name, so that no backup is lost.")
    with tempfile.TemporaryDirectory(dir=destination.parent) as scratch:
        draft = Path(scratch, "draft")
        draft.touch(0o600)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
            migrations, counts = MigrationLoader(None).graph.leaf_nodes(), {}
            models = tables.models_at(migrations)
            with tables.one_moment(Path(scratch)):
                for done, (name, model) in enumerate(models.items()):
                    progress("Saving records", done, len(models))
                    counts[name] = model._default_manager.count()
                    with archive.open(f"tables/{name}.jsonl", "w", force_zip64=True) as out:
                        out.writelines(tables.dump(model))
            # After the records, so that every file they name is there.
            for path in _own_files(home, Path(scratch)):
                try:
                    archive.write(path, f"files/{path.relative_to(home).as_posix()}")
                except FileNotFoundError:
                    continue
            archive.writestr(MANIFEST, json.dumps({"format": FORMAT, "migrations": migrations, "rows": counts}))
        os.replace(draft, destination)
    return sum(counts.values())


def _own_files(home: Path, scratch: Path) -> Iterator[Path]:
    """All but the database itself, the demo, and earlier backups."""
    for path in sorted(home.rglob("*")):
        skipped = path.relative_to(home).parts[0] == DEMO_FOLDER or ".sqlite3" in path.name or path.suffix == ".zip"
        if path.is_file() and not skipped and scratch.resolve() not in path.resolve().parents:
            yield path


def restore(home: Path, source: Path, *, progress: Progress = quietly) -> int:
    """Into an installation with no records, of either kind of database. An older backup is then upgraded."""
    try:
        with zipfile.ZipFile(source) as archive:
            manifest = _manifest(archive, source)
            _refuse_to_overwrite()
            migrations = [(app, name) for app, name in manifest["migrations"]]
            MigrationExecutor(connection).migrate(migrations)
            with transaction.atomic():
                _load_tables(archive, migrations, manifest["rows"], progress)
                _load_files(archive, home)
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError) as error:
        raise Refusal(f"{source} is not a whole Standpipe backup ({error}). No record was restored.") from None
    call_command("migrate", verbosity=0)
    # It was the original that passed `verify`, not this copy.
    forget_checkpoint()
    return sum(manifest["rows"].values())


def _manifest(archive: zipfile.ZipFile, source: Path) -> dict:
    manifest = json.loads(archive.read(MANIFEST))
    known = MigrationLoader(None).graph.nodes
    if manifest["format"] > FORMAT or any((app, name) not in known for app, name in manifest["migrations"]):
        raise Refusal(f"{source} was made by a newer Standpipe. Upgrade this one first.")
    for name in archive.namelist():
        if name.startswith("files/") and (
            ".." in PurePosixPath(name).parts or "//" in name or "\\" in name or ":" in name
        ):
            raise ValueError(f"the name {name} leads out of the folder")
    return manifest


def _refuse_to_overwrite() -> None:
    present = connection.introspection.table_names()
    if any(model._meta.db_table in present and model.objects.exists() for model in (Account, User, Tariff)):
        raise Refusal("This database already has records. Restore into a new STANDPIPE_HOME, or a new, empty database.")


def _load_tables(
    archive: zipfile.ZipFile, migrations: tables.Migrations, counts: dict[str, int], progress: Progress
) -> None:
    models = tables.models_at(migrations)
    drop_triggers()
    with connection.cursor() as cursor:
        # `migrate` may have added roles and permissions, which the backup has under its own ids.
        for name in models:
            cursor.execute(f"DELETE FROM {connection.ops.quote_name(name)}")
        for done, (name, model) in enumerate(models.items()):
            progress("Restoring records", done, len(models))
            with archive.open(f"tables/{name}.jsonl") as lines:
                if tables.load(model, lines) != counts[name]:
                    raise ValueError(f"rows of {name} are missing")
        for statement in connection.ops.sequence_reset_sql(no_style(), list(models.values())):
            cursor.execute(statement)


def _load_files(archive: zipfile.ZipFile, home: Path) -> None:
    for name in archive.namelist():
        if name.startswith("files/") and not name.endswith("/"):
            path = home / name.removeprefix("files/")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(0o600)
            with archive.open(name) as kept, path.open("wb") as out:
                shutil.copyfileobj(kept, out)
