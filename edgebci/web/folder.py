"""The one folder that the server reads and writes. A page can name only a file that is listed here."""

import os
import re
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

from edgebci.errors import EdgeBCIError, collecting_warnings
from edgebci.model import Model, is_rest, load
from edgebci.paradigms.gesture import ORDINARY
from edgebci.recordings import read
from edgebci.recordings.rejected import bad_annotations

MODELS, RECORDINGS, REPORTS = (".ebci",), (".bdf", ".edf"), (".html",)


def _recording(path: Path) -> dict[str, Any]:
    recording = read(path)
    cues = Counter(event.label for event in recording.events)
    cues -= Counter(event.label for event in bad_annotations(recording))
    return {
        "seconds": round(recording.duration),
        "cues": {label: count for label, count in sorted(cues.items()) if not is_rest(label) and label not in ORDINARY},
        "simulated": recording.is_simulated,
    }


def _model(path: Path) -> dict[str, Any]:
    model = load(path)
    return {"id": model.id, "classes": model.classes}


class Folder:
    def __init__(self, path: Path) -> None:
        try:
            path.mkdir(mode=0o700, exist_ok=True)
        except OSError as error:
            raise EdgeBCIError(f"cannot use {path} as the folder: {error.strerror}. Give another --folder") from error
        self.path = path.resolve()
        self._known: dict[tuple[str, int, int], dict[str, Any] | None] = {}

    def _files(self, kinds: tuple[str, ...]) -> dict[str, os.stat_result]:
        """A link could lead outside, so it does not count. Nor does a name that is hidden or cannot be shown."""
        found = {}
        with suppress(OSError), os.scandir(self.path) as entries:
            for entry in entries:
                is_shown = entry.name.isprintable() and not entry.name.startswith(".")
                if is_shown and entry.name.lower().endswith(kinds) and entry.is_file(follow_symlinks=False):
                    with suppress(FileNotFoundError):
                        found[entry.name] = entry.stat()
        return found

    def has(self, name: object, kinds: tuple[str, ...]) -> bool:
        return isinstance(name, str) and name in self._files(kinds)

    def find(self, name: object, kinds: tuple[str, ...]) -> Path:
        if not self.has(name, kinds):
            raise EdgeBCIError(f"the folder has no such {kinds[0]} file: {name!r:.100}")
        return self.path / str(name)

    def fresh(self, stem: str, suffix: str) -> Path:
        """A numbered name that nothing has yet, with any suffix."""
        taken = [re.fullmatch(rf"{stem}-([0-9]{{1,9}})\..*", path.name, re.I) for path in self.path.iterdir()]
        return self.path / f"{stem}-{max((int(match[1]) for match in taken if match), default=0) + 1}{suffix}"

    def keep(self, model: Model) -> str:
        """The name of this model here. One from elsewhere is copied in."""
        for entry in self.listing(MODELS):
            if entry["id"] == model.id:
                return str(entry["name"])
        model.save(path := self.fresh("model", ".ebci"))
        return path.name

    def listing(self, kinds: tuple[str, ...]) -> list[dict[str, Any]]:
        """What each model or recording holds, the newest first. One that cannot be read is left out."""
        entries = []
        for name, status in sorted(self._files(kinds).items(), key=lambda item: (-item[1].st_mtime_ns, item[0])):
            key = name, status.st_mtime_ns, status.st_size
            if key not in self._known:
                facts = None
                with suppress(EdgeBCIError, OSError), collecting_warnings():
                    facts = (_model if kinds == MODELS else _recording)(self.path / name)
                self._known[key] = facts  # only now, since a listing in another thread may look it up
            if (facts := self._known[key]) is not None:
                entries.append({"name": name, "written": status.st_mtime, **facts})
        return entries
