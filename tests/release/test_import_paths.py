"""Every module of a release, and every public name that it defined, still imports by the same path."""

import subprocess
import sys
from importlib import import_module

import pytest

from tests.release.core import HERE

RETIRED = {
    *("edgebci.live.cues:gesture_plan", "edgebci.scoring.gestures:gesture_answers"),  # now methods of the paradigms
    *("edgebci.scoring.streams:cue_scores", "edgebci.training.data.dataset:EARLY"),
    # The steps of the first recipe for gestures.
    *(f"edgebci.training.methods.gesture.bounds:{name}" for name in ("gesture_bounds", "rest_bounds")),
    *(f"edgebci.training.methods.gesture.finding:{name}" for name in ("Found", "find")),
    *(f"edgebci.training.methods.gesture.learning:{name}" for name in ("Score", "learn")),
    *(
        f"edgebci.training.methods.gesture.windows:{name}"
        for name in ("Cue", "Windows", "gesture_cues", "read_windows")
    ),
}
"""Internal names that are gone on purpose, as `edgebci.module:name`, or `edgebci.module` for all of one."""

RELEASED = {
    path
    for file in HERE.glob("imports-*.txt")
    for module, *names in map(str.split, file.read_text().splitlines())
    for path in (module, *(f"{module}:{name}" for name in names))
}


def imports(path):
    module, _, name = path.partition(":")
    try:
        found = import_module(module)
    except ImportError:
        return False
    return not name or hasattr(found, name)


def lost():
    kept = (path for path in RELEASED if not RETIRED & {path, path.partition(":")[0]})
    return sorted(path for path in kept if not imports(path))


def test_every_released_path_imports():
    assert lost() == []


def test_a_moved_module_is_still_an_attribute_of_its_package():
    code = "import edgebci.table, edgebci.live; edgebci.table.writer.encode, edgebci.live.cues.plan, edgebci.files"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_only_what_was_released_and_is_gone_is_retired():
    assert [path for path in RETIRED if path not in RELEASED or imports(path)] == []


@pytest.mark.parametrize("path", ["edgebci.errors:require_range", "edgebci.web.guard:PORT", "edgebci.model:Model"])
def test_a_lost_name_is_named(path, monkeypatch):
    before = lost()
    monkeypatch.delattr(path.replace(":", "."))
    assert set(lost()) - set(before) == {path}


def test_a_lost_module_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "edgebci.sklearn", None)
    assert {"edgebci.sklearn", "edgebci.sklearn:Classifier"} <= set(lost())
