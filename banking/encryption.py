"""Bank account numbers and debit files are encrypted with a key that is kept outside the database."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

from cryptography.fernet import Fernet, InvalidToken
from django.conf import settings

from core.errors import Refusal

from .models import BankAccount

KEY_FILE = "bank_key"


class KeyProblem(Refusal):
    """For staff. It names a file on the server, so customers are not shown it."""


class Cipher:
    """Reads the key once, for any number of values."""

    def __init__(self) -> None:
        self._path = Path(settings.HOME) / KEY_FILE
        if not self._path.exists():
            # A new key beside old records would leave two keys to sort out once the first is found.
            if BankAccount.objects.exists():
                raise KeyProblem(f"{self._path} is missing, so no bank account can be read. Restore it from a backup.")
            _make_key(self._path)
        try:
            self._fernet = Fernet(self._path.read_bytes().strip())
        except ValueError:
            raise KeyProblem(f"{self._path} is damaged. Restore it from a backup.") from None

    def encrypt(self, text: str) -> str:
        return self._fernet.encrypt(text.encode()).decode()

    def decrypt(self, token: str) -> str:
        try:
            return self._fernet.decrypt(token).decode()
        except InvalidToken:
            raise KeyProblem(f"{self._path} is not this database's key. Restore it from a backup.") from None


def _make_key(path: Path) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    # Linked into place whole: of two processes, both end up with the first one's key.
    with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
        draft.write(Fernet.generate_key())
        draft.flush()
        os.fsync(draft.fileno())
    with suppress(FileExistsError):
        (os.rename if os.name == "nt" else os.link)(draft.name, path)
    Path(draft.name).unlink(missing_ok=True)
