"""The errors and warnings that a user can cause."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from types import ModuleType

_collected: ContextVar[list[str] | None] = ContextVar("collected_warnings", default=None)


class EdgeBCIError(Exception):
    """Base of every error that a user can cause. Its message is one line: the cause, then the remedy."""


class EdgeBCIWarning(UserWarning):
    """Something was assumed, repaired or left out, and the work went on."""


def warn(message: str) -> None:
    """Issue an `EdgeBCIWarning`; the command line prints it as one line on standard error."""
    if (messages := _collected.get()) is None:
        warnings.warn(message, EdgeBCIWarning, stacklevel=3)
    else:
        messages.append(message)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Yields a list that takes the messages of `warn` in place of their being issued, in this thread or task only.
    `warnings.catch_warnings` changes the filters of the whole process, so it is not safe beside other threads."""
    token = _collected.set(messages := list[str]())
    try:
        yield messages
    finally:
        _collected.reset(token)


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which command installs it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise EdgeBCIError(
            f"{purpose} needs the '{extra}' extra. Install it with: pip install {package}"
            f"  (or, in a checkout: pip install '.[{extra}]')"
        ) from error


def require_range(name: str, value: float, least: float, most: float) -> None:
    """Refuse a number outside its range, NaN included."""
    if not least <= value <= most:
        raise EdgeBCIError(f"{name} must be from {least:g} to {most:g}, not {value:g}")


def require_choice(name: str, value: object, choices: Iterable[object]) -> None:
    """Refuse a value that is not one of the choices."""
    if value not in list(choices):
        raise EdgeBCIError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}")
