"""Keeps modules and their names importable by the paths that they were released with. moved.txt lists them."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any


def _read_table() -> tuple[dict[str, str], dict[str, dict[str, str]]]:
    """The new path of each module that moved; and per old module, the `module:name` of each name that left it."""
    modules, names = {}, dict[str, dict[str, str]]()
    for path in Path(__file__).parent.glob("moved*.txt"):
        for old, new in (line.split() for line in path.read_text().splitlines() if line and line[0] != "#"):
            module, _, name = old.partition(":")
            if name:
                names.setdefault(module, {})[name] = new
            else:
                modules[module] = new
    return modules, names


MOVED, RENAMED = _read_table()


def _old_names(old: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module that names have left."""

    def find(name: str) -> Any:
        if name in RENAMED[old]:
            module, _, new = RENAMED[old][name].partition(":")
            return getattr(import_module(f"edgebci.{module}"), new or name)
        if old in MOVED:
            return getattr(import_module(f"edgebci.{MOVED[old]}"), name)
        raise AttributeError(f"module 'edgebci.{old}' has no attribute {name!r}")

    return find


class Finder:
    """An import hook. A module that only moved is the very module that now has its code."""

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "edgebci" or not (old in MOVED or old in RENAMED):
            return None
        if old in MOVED:
            return ModuleSpec(name, self, is_package=any(other.startswith(f"{old}.") for other in MOVED))  # type: ignore[arg-type]
        if spec := PathFinder.find_spec(name, path):
            spec.loader_state, spec.loader = spec.loader, self  # type: ignore[assignment]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old, spec = module.__name__.partition(".")[2], module.__spec__
        if old not in RENAMED:
            sys.modules[module.__name__] = import_module(f"edgebci.{MOVED[old]}")
            return
        vars(module)["__getattr__"] = _old_names(old)
        if spec and spec.loader_state:  # it is still there, so its own loader runs it
            spec.loader = module.__loader__ = spec.loader_state
            spec.loader_state.exec_module(module)
