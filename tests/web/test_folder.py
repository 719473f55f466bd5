"""The server lists its folder in threads, and several listings may overlap."""

import shutil
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from edgebci.errors import EdgeBCIWarning, collecting_warnings, warn
from edgebci.web import folder as module
from edgebci.web.folder import RECORDINGS, Folder
from tests.support import ROOT


@pytest.fixture
def folder(tmp_path):
    shutil.copy(ROOT / "tests/fixtures/v2.bdf", tmp_path)
    (tmp_path / "damaged.bdf").write_text("no recording")
    return Folder(tmp_path)


@contextmanager
def listing_under_way(folder, monkeypatch):
    """Another thread stays inside its reading of v2.bdf until the block ends. Reading warns, as a repair does."""
    has_begun, may_end, read = threading.Event(), threading.Event(), module.read

    def held_read(path):
        if path.name == "v2.bdf" and not has_begun.is_set():
            has_begun.set()
            assert may_end.wait(30)
        warn("a record was repaired")
        return read(path)

    monkeypatch.setattr(module, "read", held_read)
    with ThreadPoolExecutor(1) as pool:
        listing = pool.submit(folder.listing, RECORDINGS)
        try:
            assert has_begun.wait(30)
            yield
        finally:
            may_end.set()
        assert [entry["name"] for entry in listing.result()] == ["v2.bdf"]


def test_a_listing_has_the_file_that_another_is_still_reading(folder, monkeypatch):
    with listing_under_way(folder, monkeypatch):
        assert [entry["name"] for entry in folder.listing(RECORDINGS)] == ["v2.bdf"]


def test_a_listing_silences_no_other_thread(folder, monkeypatch):
    with warnings.catch_warnings(record=True, action="always") as shown, listing_under_way(folder, monkeypatch):
        warn("an electrode is off")
    assert [str(warning.message) for warning in shown if warning.category is EdgeBCIWarning] == ["an electrode is off"]


def test_the_innermost_block_collects_and_an_error_ends_it():
    with collecting_warnings() as outer:
        with pytest.raises(KeyError), collecting_warnings() as inner:
            warn("first")
            raise KeyError
        warn("second")
    with pytest.warns(EdgeBCIWarning, match="third"):
        warn("third")
    assert (inner, outer) == (["first"], ["second"])
