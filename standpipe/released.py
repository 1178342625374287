"""The names that release 1 offered, when every package stood under `standpipe`. Each gives today's own module."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

_ROOT = Path(__file__).resolve().parent.parent
_PACKAGES = ("staff", "portal", "api", "banking", "billing", "meters", "accounts", "tariffs", "office", "core")
_IN_CONFIG = ("settings", "urls", "celery", "roles")
_IN_PROGRAM = ("backups", "bank_command", "cli", "command", "demo", "management", "quoting", "server")
_MOVED = {
    **{f"standpipe.{name}": name for name in _PACKAGES},
    **{f"standpipe.config.{name}": f"config.{name}" for name in _IN_CONFIG},
    **{f"standpipe.config.{name}": f"standpipe.{name}" for name in _IN_PROGRAM},
    "standpipe.config.health": "api.health",
    "standpipe.config.home": "core.home",
    "standpipe.config.middleware": "office.middleware",
}


class _ReleasedNames(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in (*_PACKAGES, "config"):
            # Ours, even where the working folder holds a `config.py` or an `api` of its own.
            return PathFinder.find_spec(name, [str(_ROOT)])
        if name == "standpipe.config":
            # Its modules went several ways, so it stays an empty package.
            return ModuleSpec(name, self, is_package=True)
        for old, new in _MOVED.items():
            if name == old or name.startswith(f"{old}."):
                today = new + name.removeprefix(old)
                return ModuleSpec(name, self, loader_state=today) if _find(today) else None
        return None

    def exec_module(self, module: ModuleType) -> None:
        if module.__spec__ and (today := module.__spec__.loader_state):
            # An import returns what it finds here afterwards, so the real module is neither copied nor renamed.
            sys.modules[module.__name__] = import_module(today)


def _find(name: str) -> ModuleSpec | None:
    package = name.partition(".")[0]
    file = getattr(import_module(package), "__file__", None)
    if not file or Path(file).resolve().parent != _ROOT / package:
        raise ImportError(f"Standpipe has a package named {package}, so this program's own must be renamed: {file}")
    return find_spec(name)


def install() -> None:
    sys.meta_path.insert(0, _ReleasedNames())
