"""Talks to the server as a release's page does, and lists the routes, requests and keys of the state that it met. As a
script it does so for the installed edgebci, which is how a release's files are made:

    python -m tests.release.page folder tests/fixtures/served-COMMIT.tar.xz
    python -m tests.release.page surface tests/fixtures/served-COMMIT.tar.xz > tests/release/page-COMMIT.txt
"""

import asyncio
import signal
import sys
import tarfile
import tempfile
from contextlib import asynccontextmanager, contextmanager
from pathlib import Path

import aiohttp

from tests.release.surface import key_paths
from tests.support import EDGEBCI, Running, wait_until

FILES = ("files/model-1.ebci", "files/model-1.html", "files/calibration-1.bdf", "files/speller.json")
ROUTES = ("", "/", "/index.html", "/main.js", "/style.css", "/missing", *(f"/{name}" for name in FILES))


def unpacked(archive, folder):
    with tarfile.open(archive) as files:
        for file in files:
            (folder / file.name).write_bytes(files.extractfile(file).read())
    return folder


def pack(folder, archive):
    with tarfile.open(archive, "x:xz") as files:
        for path in sorted(folder.iterdir()):
            files.add(path, path.name)


@contextmanager
def serving(folder, program=EDGEBCI):
    """Yields the address of a server on the loopback, with a simulated person at an emulated board."""
    options = "--channels", "C3,C4", "--speed", 10, "--listen", "127.0.0.1:0"
    with Running(*program, "demo", "--web", "-o", folder, *options) as server:
        wait_until(lambda: server.out or server.process.poll() is not None, 60)
        assert server.out, server.errors
        yield server.out[0].decode().strip()
        assert server.finish(signal.SIGINT) == 0


class Page:
    """`met` gathers each request that had its effect, and each key of each state with its type."""

    def __init__(self, socket):
        self.socket, self.met, self.shown = socket, set(), None

    async def until(self, condition, seconds=90):
        """Returns the first state that meets the condition. Meanwhile it says that it shows each cue."""
        async with asyncio.timeout(seconds):
            while True:
                state = await self.socket.receive_json()
                self.met |= key_paths(state, "state")
                if condition(state):
                    return state
                if (run := state["run"]) and run["cue"] and run["number"] != self.shown:
                    self.shown = run["number"]
                    await self.send({"do": "shown", "number": run["number"], "sent": state["sent"], "held": 0})

    async def send(self, request):
        await self.socket.send_json(request)
        self.met |= key_paths(request, f"request {request['do']}")

    async def ask(self, request, effect, seconds=90):
        await self.send(request)
        try:
            return await self.until(effect, seconds)
        except TimeoutError:
            raise AssertionError(f"{request} had no effect") from None


@asynccontextmanager
async def opened(address):
    async with aiohttp.ClientSession() as session, session.ws_connect(address + "socket") as socket:
        yield Page(socket)


def run_has(key, value):
    return lambda state: state["run"] and state["run"][key] == value


def speller_has(key, value):
    return lambda state: state["speller"][key] == value


def decodes_with(name):
    return lambda state: state["model"] and state["model"]["name"] == name and state["decision"]["scores"]


def has_result(state):
    return (
        state["result"] and not state["busy"] and state["model"] and state["model"]["name"] == state["result"]["model"]
    )


async def write_folder(address):
    """Calibrates, trains, adapts and spells, so that the server writes each kind of file that it keeps."""
    async with opened(address) as page:
        await page.ask({"do": "calibrate", "task": "hands", "trials": 5}, lambda state: state["recordings"])
        await page.ask({"do": "train", "recordings": ["calibration-1.bdf"]}, has_result)
        await page.ask({"do": "adapt"}, lambda state: len(state["models"]) == 2)
        await page.ask({"do": "phrases", "phrases": ["Tea, please"]}, speller_has("phrases", ["Tea, please"]))
        await page.ask({"do": "press", "row": 0, "column": 1}, speller_has("text", "E"))


async def make_every_request(page):
    await page.ask({"do": "traces", "on": True}, lambda state: state["traces"] and state["electrodes"])
    await page.ask({"do": "use", "model": "model-1.ebci"}, decodes_with("model-1.ebci"))
    await page.ask({"do": "sensitivity", "value": 2}, lambda state: state["sensitivity"] == 2)
    # Only a cue that was reported as shown is followed by the next.
    await page.ask({"do": "calibrate", "task": "both", "trials": 5}, lambda s: s["run"] and s["run"]["number"] > 1)
    await page.ask({"do": "pause"}, run_has("paused", True))
    await page.ask({"do": "resume"}, run_has("paused", False))
    for request, kind in (("practise", "practice"), ("adapt", "today")):
        await page.ask({"do": "stop"}, lambda state: not state["run"])
        await page.ask({"do": request}, run_has("kind", kind))
    await page.ask({"do": "stop"}, lambda state: not state["run"])
    await page.ask({"do": "phrases", "phrases": ["Water"]}, speller_has("phrases", ["Water"]))
    await page.ask({"do": "board", "board": "yesno"}, speller_has("board", "yesno"))
    await page.ask({"do": "press", "row": 0, "column": 0}, speller_has("said", "Yes"))
    # At this pace the first prompt is far off, so that the page's own switch gives the answer.
    await page.ask({"do": "scan", "on": True, "two": True, "pace": 20}, speller_has("scanning", True))
    await page.ask({"do": "switch"}, speller_has("said", "No"))
    await page.ask({"do": "scan", "on": False, "two": True, "pace": 20}, speller_has("scanning", False))
    await page.ask({"do": "train", "recordings": ["calibration-1.bdf"]}, has_result)


async def routes(address):
    found = []
    async with aiohttp.ClientSession() as session:
        for route in ROUTES:
            async with session.get(address.rstrip("/") + route, allow_redirects=False) as reply:
                found.append(f"GET /TOKEN{route} {reply.status}" + f" {reply.content_type}" * (reply.status == 200))
    return found


async def surface(address):
    """Of a server whose folder is a copy of one that `write_folder` filled."""
    async with opened(address) as page:
        await make_every_request(page)
    # Whether a gesture was cued before its run was stopped depends on timing.
    return await routes(address) + sorted(
        item for item in page.met if not any(cue in item for cue in (".cues.blink", ".cues.clench"))
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if sys.argv[1] == "folder":
            with serving(scratch) as printed:
                asyncio.run(write_folder(printed))
            pack(Path(scratch), sys.argv[2])
        else:
            with serving(unpacked(sys.argv[2], Path(scratch))) as printed:
                print(*asyncio.run(surface(printed)), sep="\n")
