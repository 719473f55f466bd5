"""Writes a folder of files whole or not at all, and keeps what the user has added or changed in it."""

import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from edgebci.common.text import listing
from edgebci.errors import EdgeBCIError, warn
from edgebci.export import manifest
from edgebci.export.manifest import MANIFEST, digest

_GENERATED = ("model.c", "model.h", "model.ebci")
_TARGET_FILES = ("example.c", "edgebci-board.service", "link.ld", "library.properties")  # one for each target


class _Earlier(NamedTuple):
    """The files of an earlier export that need care."""

    edited: list[str]
    stale: list[str]  # no longer exported, and still as they were written
    edited_stale: dict[str, str]


def _survey(folder: Path, files: dict[str, bytes], model_path: Path | None) -> _Earlier:
    def is_input(name: str) -> bool:
        return bool(model_path and (folder / name).exists() and (folder / name).samefile(model_path))

    known = manifest.read(folder)
    written = known or {}
    present = {name: digest((folder / name).read_bytes()) for name in files if (folder / name).exists()}
    different = [name for name in present if present[name] != digest(files[name])]
    if any(map(is_input, [*different, MANIFEST])):
        raise EdgeBCIError(f"exporting to {folder} would replace the model {model_path} itself. Move it first")
    if any(name in written and name not in files for name in _TARGET_FILES):
        raise EdgeBCIError(f"{folder} holds an export for another target. Give an empty folder")
    if known is None and different:
        raise EdgeBCIError(f"{folder / MANIFEST} is damaged, so your files cannot be told apart. Give an empty folder")
    if foreign := [name for name in different if name not in written]:
        raise EdgeBCIError(f"{folder} holds {listing(foreign, 5)}, which no export wrote. Give an empty folder")
    edited = [name for name in different if present[name] != written[name] and Path(name).name not in _GENERATED]
    left = [name for name in written if name not in files and manifest.is_own_file(folder, name) and not is_input(name)]
    stale = [name for name in left if digest((folder / name).read_bytes()) == written[name]]
    return _Earlier(edited, stale, {name: written[name] for name in left if name not in stale})


def _is_same(new: Path, old: Path) -> bool:
    """Whether `old` can stay, and keep its date, so that `make` does not build it again."""
    return old.is_file() and old.read_bytes() == new.read_bytes()


def _remove(folder: Path, name: str) -> None:
    (folder / name).unlink(missing_ok=True)
    with suppress(OSError):  # which ends it at the first folder that is not empty
        for parent in Path(name).parents[:-1]:
            (folder / parent).rmdir()


def _swap(stage: Path, folder: Path, names: list[str], stale: list[str]) -> None:
    """Remove the stale files and move the staged ones in. After Ctrl-C it finishes, and then raises."""
    try:
        while stale:
            _remove(folder, stale[-1])
            stale.pop()
        for name in names:
            if (stage / name).exists() and not _is_same(stage / name, folder / name):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (stage / name).replace(folder / name)
    except KeyboardInterrupt:
        _swap(stage, folder, names, stale)
        raise


def write_folder(folder: Path, files: dict[str, bytes], model_path: Path | None = None) -> None:
    is_new = not folder.exists()
    if not is_new and not folder.is_dir():
        raise EdgeBCIError(f"cannot export to {folder}: it is a file. Give a folder")
    stage = (folder.parent if is_new else folder) / f".edgebci.{os.getpid()}.part"
    try:
        earlier = _survey(folder, files, model_path)
        digests = {name: digest(content) for name, content in files.items()} | earlier.edited_stale
        writing = {name: content for name, content in files.items() if name not in earlier.edited}
        writing[MANIFEST] = manifest.encode(digests)
        for name, content in writing.items():
            (stage / name).parent.mkdir(parents=True, exist_ok=True)
            (stage / name).write_bytes(content)
        if is_new:
            stage.rename(folder)
        else:
            _swap(stage, folder, list(writing), earlier.stale + manifest.built_from(folder, earlier.stale))
    except OSError as error:
        raise EdgeBCIError(f"cannot export to {folder}: {error.strerror or error}") from error
    finally:
        shutil.rmtree(stage, ignore_errors=True)
    if earlier.edited:
        warn(f"kept your changes to {listing(earlier.edited)}. Delete a file to have it exported afresh")
    if earlier.edited_stale:
        warn(
            f"kept your changes to {listing(earlier.edited_stale)}, which exports no longer hold. "
            "Move such a file out of the folder, or the build may find things defined twice"
        )
