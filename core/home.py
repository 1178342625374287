"""The folder that holds an installation's own files."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path


def find_home() -> Path:
    chosen = os.environ.get("STANDPIPE_HOME")
    return Path(chosen).expanduser().absolute() if chosen else user_data_path("standpipe", appauthor=False)


def make_home(home: Path, key: str) -> None:
    """`key` is the one this process is already using, which is kept if the home has none."""
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    secret_key(home, key)


def secret_key(home: Path, new: str = "") -> str:
    """Made once and kept in the home. With no home yet, as for `quote`, nothing is written."""
    path, new = home / "secret_key", new or secrets.token_urlsafe(50)
    if not path.exists():
        if not os.access(home, os.W_OK):
            return new
        # Written aside and moved whole, so that no other process reads half a key.
        with tempfile.NamedTemporaryFile("w", dir=home, delete=False) as draft:
            draft.write(new)
        with suppress(FileExistsError):
            (os.rename if os.name == "nt" else os.link)(draft.name, path)
        Path(draft.name).unlink(missing_ok=True)
    return path.read_text().strip()
