import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("standpipe.billing.payments.receiving", "billing.payments.receiving"),
        ("standpipe.accounts.models", "accounts.models"),
        ("standpipe.core", "core"),
        ("standpipe.config.settings", "config.settings"),
        ("standpipe.config.celery", "config.celery"),
        ("standpipe.config.cli", "standpipe.cli"),
        ("standpipe.config.backups.archive", "standpipe.backups.archive"),
    ],
)
def test_a_released_name_gives_the_very_same_module(old, new):
    module = import_module(old)
    assert module is import_module(new)
    assert module.__name__ == module.__spec__.name == new


def test_a_name_that_never_was_is_not_found():
    with pytest.raises(ModuleNotFoundError, match=r"standpipe\.billing\.nothing"):
        import_module("standpipe.billing.nothing")


def run_program(folder, text):
    (folder / "config.py").write_text("MINE = True")
    (folder / "program.py").write_text(text)
    names = {
        "DJANGO_SETTINGS_MODULE": "standpipe.config.settings",
        "STANDPIPE_HOME": str(folder),
        "PYTHONPATH": str(ROOT),
    }
    return subprocess.run(
        [sys.executable, "program.py"], cwd=folder, env=os.environ | names, capture_output=True, text=True
    )


def test_a_released_program_runs_beside_a_config_file_and_loads_no_model_twice(tmp_path):
    done = run_program(
        tmp_path,
        "import warnings, django; warnings.simplefilter('error', RuntimeWarning); django.setup()\n"
        "from standpipe.config import backups, celery\n"
        "from standpipe.billing.models import Bill\n"
        "print(Bill is django.apps.apps.get_model('billing', 'Bill'), celery.app.main)",
    )
    assert done.stdout.split() == ["True", "standpipe"], done.stderr


def test_a_program_that_imported_its_own_config_is_told_so(tmp_path):
    done = run_program(tmp_path, "import config, django; django.setup()")
    assert "Standpipe has a package named config" in done.stderr
