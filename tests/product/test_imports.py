"""Imports point one way, and modules that moved keep their released names."""

import ast
import graphlib
import re
from importlib import import_module

import pytest

from edgebci.common.moved import MOVED, RENAMED
from tests.support import ROOT

PACKAGE = ROOT / "edgebci"
# Within each package, a part imports only from the groups before its own. Parts that are not named come last.
LAYERS = {
    "": "errors / common / electrodes _core / table / dsp model / recordings / scoring / paradigms"
    " / simulation training / evaluation live / api / export sklearn / web / cli / __main__",
    "training": "options / data / prior gestures / methods / stages",
    "training.methods": "classifiers / method",
}


def name_of(path):
    return ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix("__init__").rstrip(".")


MODULES = {name_of(path): path for path in PACKAGE.rglob("*.py")}


def imports(source):
    """The package's modules that a source imports anywhere, in functions too, but for what only the types need."""
    found, waiting = set(), [ast.parse(source)]
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            inner = [f"{node.module}.{alias.name}" for alias in node.names]
            found |= {name if name.removeprefix("edgebci.") in MODULES else node.module for name in inner}
        elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
            waiting += ast.iter_child_nodes(node)
    return {name.removeprefix("edgebci.") for name in found if name.startswith("edgebci.")}


def points_back(own, other):
    for package, layers in LAYERS.items():
        groups, prefix = [group.split() for group in layers.split("/")], f"{package}." * bool(package)
        if own and own.startswith(prefix) and other.startswith(prefix):
            first, second = (name.removeprefix(prefix).partition(".")[0] for name in (own, other))
            ranks = [next((n for n, g in enumerate(groups) if part in g), len(groups)) for part in (first, second)]
            if first != second and (ranks[1] > ranks[0] or ranks[1] == ranks[0] < len(groups)):
                return True
    return False


@pytest.fixture(scope="module")
def graph():
    return {name: imports(path.read_text()) - {name} for name, path in MODULES.items()}


def test_imports_point_one_way(graph):
    assert {name.partition(".")[0] for name in graph if name} <= set(LAYERS[""].split())
    assert [(own, other) for own in graph for other in graph[own] if points_back(own, other)] == []


def test_no_modules_import_each_other_in_a_circle(graph):
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(MODULES)


@pytest.mark.parametrize(
    ("own", "source"),
    [
        ("training.data.prepare", "def f():\n    from edgebci.training.methods import METHODS"),
        ("scoring.verdict", "class A:\n    def f(self):\n        import edgebci.training.options"),
        ("live.session", "from edgebci import evaluation"),
        ("training.methods.classifiers", "from edgebci.training.methods import csp"),
    ],
)
def test_a_backward_import_is_found(own, source):
    assert any(points_back(own, other) for other in imports(source))


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_a_moved_module_keeps_its_released_name(old, new):
    """One whose names have changed too is a stand-in, which tests/release checks name by name."""
    assert old in RENAMED or import_module(f"edgebci.{old}") is import_module(f"edgebci.{new}")


def test_there_is_one_train():
    trains = [import_module(f"edgebci{name}").train for name in ("", ".training", ".training.pipeline", ".api")]
    assert len(set(trains)) == 1


def test_only_the_paradigms_ask_which_one_a_model_has():
    asks = re.compile(r"find\((parts\.)?Pulse\)|are_gestures\(|isinstance\([\w.]*paradigm|== \"gesture\"")
    assert [name for name, path in MODULES.items() if asks.search(path.read_text())] == ["paradigms.gesture"]
