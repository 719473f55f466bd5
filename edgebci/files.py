"""Writes an output file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from edgebci.errors import EdgeBCIError

PathLike: TypeAlias = str | os.PathLike[str]


def require_place(path: Path) -> None:
    """Refuse, before any long work, a name that no file can be written under."""
    if path.is_dir():
        raise EdgeBCIError(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise EdgeBCIError(f"cannot write {path}: there is no folder {path.parent}")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once the block ends without an error."""
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise EdgeBCIError(f"cannot write {path}: it is not a regular file. Give a file name")
    scratch = target.with_name(f".{target.stem[:100]}.{os.getpid()}.part{target.suffix}")
    try:
        try:
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise EdgeBCIError(f"cannot write {path}: {error.strerror or error}") from error


def write_whole(path: PathLike, content: bytes | str) -> None:
    """Write bytes, or text as UTF-8, through `replacing`."""
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
