"""Tests never see a real installation. TEST_DATABASE_URL runs them on PostgreSQL."""

import atexit
import os
import shutil
import tempfile
from importlib import import_module

_home = tempfile.mkdtemp(prefix="standpipe-test-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
for _name in [name for name in os.environ if name.startswith(("STANDPIPE_", "STRIPE_"))] + ["REDIS_URL", "EMAIL_URL"]:
    os.environ.pop(_name, None)
os.environ |= {"STANDPIPE_HOME": _home, "DATABASE_URL": os.environ.get("TEST_DATABASE_URL", "")}
# Playwright keeps an event loop in the thread that also queries the database.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"

_real = vars(import_module("config.settings"))
globals().update({name: value for name, value in _real.items() if name.isupper()})

_database = _real["DATABASES"]["default"]
if "sqlite" in _database["ENGINE"]:
    # A file, so that threads and a live server lock it as they would in use.
    _database["TEST"] = {"NAME": f"{_home}/test.sqlite3"}
    _database["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
else:
    _database["TEST"] = {"NAME": f"standpipe_test_{os.getpid()}"}

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
