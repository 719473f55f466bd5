"""Writes a folder of files whole or not at all, and keeps what the user has added or changed in it."""

import hashlib
import json
import os
import shutil
from pathlib import Path

from edgebci.errors import EdgeBCIError, warn
from edgebci.text import listing

MANIFEST = ".edgebci-export"
_GENERATED = ("model.c", "model.h", "model.ebci")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _changed_by_user(folder: Path, files: dict[str, bytes]) -> list[str]:
    present = {name: _digest((folder / name).read_bytes()) for name in files if (folder / name).exists()}
    different = [name for name, digest in present.items() if digest != _digest(files[name])]
    try:
        written = dict(json.loads((folder / MANIFEST).read_text()))
    except (FileNotFoundError, ValueError, TypeError):
        written = {}
    if foreign := [name for name in different if name not in written]:
        raise EdgeBCIError(f"{folder} holds {listing(foreign, 5)}, which no export wrote. Give an empty folder")
    edited = [name for name in different if present[name] != written[name] and Path(name).name not in _GENERATED]
    if any(name not in files and "csrc/" not in name for name in written):
        raise EdgeBCIError(f"{folder} holds an export for another target. Give an empty folder")
    return edited


def _is_same(new: Path, old: Path) -> bool:
    """An unchanged file keeps its date, so that `make` does not build it again."""
    return old.exists() and old.read_bytes() == new.read_bytes()


def _move_all(stage: Path, folder: Path, names: list[str]) -> None:
    """Renames only. If they are interrupted, the rest are still made before the interrupt goes on."""
    try:
        for name in names:
            if (stage / name).exists() and not _is_same(stage / name, folder / name):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (stage / name).replace(folder / name)
    except KeyboardInterrupt:
        _move_all(stage, folder, names)
        raise


def write_folder(folder: Path, files: dict[str, bytes]) -> None:
    is_new = not folder.exists()
    if not is_new and not folder.is_dir():
        raise EdgeBCIError(f"cannot export to {folder}: it is a file. Give a folder")
    stage = (folder.parent if is_new else folder) / f".edgebci.{os.getpid()}.part"
    try:
        kept = [] if is_new else _changed_by_user(folder, files)
        manifest = json.dumps({name: _digest(content) for name, content in files.items()}, indent=0).encode()
        writing = {name: content for name, content in files.items() if name not in kept} | {MANIFEST: manifest}
        for name, content in writing.items():
            (stage / name).parent.mkdir(parents=True, exist_ok=True)
            (stage / name).write_bytes(content)
        if is_new:
            stage.rename(folder)
        else:
            _move_all(stage, folder, list(writing))
    except OSError as error:
        raise EdgeBCIError(f"cannot export to {folder}: {error.strerror or error}") from error
    finally:
        shutil.rmtree(stage, ignore_errors=True)
    if kept:
        warn(f"kept your changes to {listing(kept)}. Delete a file to have it exported afresh")
