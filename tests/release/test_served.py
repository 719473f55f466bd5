"""Today's server opens a folder that the release 0114a76 wrote for a simulated person, and answers its page."""

import asyncio
import hashlib
import sys

import aiohttp
import pytest

import edgebci
from tests.release import page
from tests.release.core import HERE
from tests.support import ROOT

ARCHIVE = ROOT / "tests/fixtures/served-0114a76.tar.xz"
RELEASED = set((HERE / "page-0114a76.txt").read_text().splitlines())
# What the release itself read from those files.
MODELS = {"model-1.ebci": ("bc70f51e", ["left", "right"]), "model-2.ebci": ("a1dabe68", ["left", "right"])}
RECORDINGS = {"calibration-1.bdf": (89, {"left": 5, "right": 5}, True), "today-1.bdf": (62, {}, True)}
SAMPLES_AND_EVENTS = {"calibration-1.bdf": "bb4f32802f422a70", "today-1.bdf": "b5816073c21e568d"}


def digest(recording):
    events = [(round(event.onset * 250), round(event.duration * 250), event.label) for event in recording.events]
    return hashlib.sha256(recording.data.tobytes() + repr(events).encode()).hexdigest()[:16]


def test_the_server_opens_the_whole_folder(tmp_path):
    written = {path.name: path.read_bytes() for path in page.unpacked(ARCHIVE, tmp_path).iterdir()}
    assert written.keys() == {*MODELS, *RECORDINGS, "model-1.html", "speller.json"}

    async def visit(address):
        async with page.opened(address) as own, aiohttp.ClientSession() as session:
            state = await own.until(lambda state: state["recordings"])
            assert {m["name"]: (m["id"], m["classes"]) for m in state["models"]} == MODELS
            assert {r["name"]: (r["seconds"], r["cues"], r["simulated"]) for r in state["recordings"]} == RECORDINGS
            assert (state["speller"]["text"], state["speller"]["phrases"]) == ("E", ["Tea, please"])
            for name in (*MODELS, "model-1.html"):
                assert await (await session.get(f"{address}files/{name}")).read() == written[name]
            for name in MODELS:
                await own.ask({"do": "use", "model": name}, page.decodes_with(name))
            with pytest.raises(AssertionError, match="had no effect"):  # as a request that was renamed would
                await own.ask({"do": "set_sensitivity", "value": 2}, lambda state: state["sensitivity"] == 2, 0.5)

    with page.serving(tmp_path) as address:
        asyncio.run(visit(address))
    assert {name: digest(edgebci.read(tmp_path / name)) for name in RECORDINGS} == SAMPLES_AND_EVENTS
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == written


def test_routes_requests_and_the_keys_of_the_state_stay(tmp_path):
    with page.serving(page.unpacked(ARCHIVE, tmp_path)) as address:
        assert RELEASED - set(asyncio.run(page.surface(address))) == set()


def test_a_changed_route_and_a_changed_key_are_noticed(tmp_path):
    """The server's own code is changed, in a copy that only this server runs."""
    changes = {
        "edgebci.web.station": ('"silent"', '"quiet"'),
        "edgebci.web.server": ('"/files/{name}"', '"/file/{name}"'),
    }
    lines = ["import importlib, inspect"]
    for module, (old, new) in changes.items():
        lines += [f"module = importlib.import_module({module!r})"]
        lines += [f"exec(inspect.getsource(module).replace({old!r}, {new!r}), vars(module))"]
    program = sys.executable, "-c", "\n".join([*lines, "from edgebci.cli.main import main", "main()"])

    async def visit(address):
        async with page.opened(address) as own:
            await own.until(lambda state: True)
        return {*own.met, *await page.routes(address)}

    with page.serving(page.unpacked(ARCHIVE, tmp_path), program) as address:
        lost = RELEASED - asyncio.run(visit(address))
    assert {"state.silent", "GET /TOKEN/files/model-1.html 200 text/html"} <= lost
    assert not {"state.simulated", "GET /TOKEN/ 200 text/html"} & lost
