"""Other systems' files, put through the real commands."""

import io

import pytest
import time_machine
from django.core.management import CommandError, call_command

from billing.corrections.undo import undo
from billing.models import Correction
from tests.office import day


class Files:
    def __init__(self, folder):
        self.path = folder / "file.csv"

    def run(self, command, *arguments):
        out = io.StringIO()
        call_command(command, *map(str, arguments), stdout=out, stderr=out)
        return out.getvalue()

    def take(self, kind, text, *arguments):
        self.path.write_text(text)
        return self.run(f"import_{kind}", self.path, *arguments)

    def refusal(self, kind, text, *arguments):
        with pytest.raises(CommandError) as refused:
            self.take(kind, text, *arguments)
        return str(refused.value)

    def undo(self):
        undo(
            Correction.objects.filter(undone_date=None).latest("pk"), on=day("2026-04-28"), reason="Wrong file", by=None
        )


@pytest.fixture
def files(office, tmp_path, settings):
    settings.HOME = settings.MEDIA_ROOT = tmp_path
    with time_machine.travel("2026-04-28 15:00Z"):
        yield Files(tmp_path)
    assert office.differences() == []
