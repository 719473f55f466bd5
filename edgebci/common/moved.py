"""Keeps modules and their names importable by the paths that they were released with. moved.txt lists them."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from operator import attrgetter
from pathlib import Path
from types import ModuleType
from typing import Any

_LINES = [line.split() for line in Path(__file__).with_suffix(".txt").read_text().splitlines() if line[0] != "#"]
MOVED = {old: new for old, new, *_ in _LINES if new != "-"}
RENAMED = {old: dict(pair.split("=") for pair in pairs) for old, _, *pairs in _LINES if pairs}
_PACKAGES = {old.rpartition(".")[0] for old in MOVED}  # some are now plain modules
RENAMED |= {package: {} for package in _PACKAGES - RENAMED.keys() - MOVED.keys() - {""}}


def renamed(path: str) -> Any:
    """A class's released attribute, which is now read at this dotted path."""
    return property(attrgetter(path))


def _old_names(old: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module that names or submodules have left."""

    def find(name: str) -> Any:
        if f"{old}.{name}" in MOVED and name not in RENAMED[old]:
            return import_module(f"edgebci.{old}.{name}")
        if name not in RENAMED[old] and old not in MOVED:
            raise AttributeError(f"module 'edgebci.{old}' has no attribute {name!r}")
        module, _, new = RENAMED[old].get(name, name).rpartition(":")
        return getattr(import_module(f"edgebci.{module or MOVED.get(old, old)}"), new)

    return find


class Finder:
    """An import hook. A module that only moved is the very module that now has its code."""

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "edgebci":
            return None
        spec = ModuleSpec(name, self) if old in MOVED else PathFinder.find_spec(name, path)  # type: ignore[arg-type]
        if spec and old in RENAMED and old not in MOVED:
            spec.loader_state, spec.loader = spec.loader, self  # type: ignore[assignment]
        if spec and old in _PACKAGES:
            spec.submodule_search_locations = spec.submodule_search_locations or []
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
