"""Presses keys: through pynput on a desktop, and through the kernel's uinput on a Linux without an X display."""

import os
import string
import sys
from collections.abc import Mapping, Sequence
from typing import Protocol

from edgebci.common.text import listing
from edgebci.errors import EdgeBCIError
from edgebci.live.outputs import Acting, BackgroundWriter
from edgebci.model import is_rest

_NAMED = "Left Right Up Down Space Enter Tab Escape Backspace Delete Home End PageUp PageDown Shift Ctrl Alt"
_KEYS = {*_NAMED.lower().split(), *string.ascii_lowercase, *string.digits, *(f"f{n}" for n in range(1, 13))}
_ALIASES = {"return": "enter", "esc": "escape"}


def parse_keys(keys: str | Mapping[str, str], classes: Sequence[str] | None) -> dict[str, str]:
    """The key of each command. Without classes, any command may be named."""
    pairs = [item.rpartition("=")[::2] for item in keys.split(",")] if isinstance(keys, str) else keys.items()
    found = {}
    for command, name in ((command.strip(), name.strip()) for command, name in pairs):
        if not command or command in found:
            raise EdgeBCIError(f"--keys needs each command once, as in left=Left,select=Space, not {keys!r}")
        if is_rest(command) or (classes and command not in classes):
            commands = listing(name for name in classes or () if not is_rest(name))
            raise EdgeBCIError(f"--keys names {command!r}, which is no command of the model. It has: {commands}")
        found[command] = _ALIASES.get(name.lower(), name.lower())
        if found[command] not in _KEYS:
            raise EdgeBCIError(
                f"there is no key {name!r}. Use a letter, a digit, F1 to F12, or {listing(_NAMED.split(), 20)}"
            )
    return found


class Keyboard(Protocol):
    def set(self, key: str, is_down: bool) -> None: ...

    def close(self) -> None: ...


class Desktop:
    def __init__(self) -> None:
        try:
            from pynput import keyboard

            self.controller, self.special = keyboard.Controller(), keyboard.Key
        except Exception as error:
            reason = str(error).partition("\n")[0]
            raise EdgeBCIError(
                f"cannot press keys on this desktop: {reason}. Check DISPLAY, or unset it for uinput"
            ) from error

    def set(self, key: str, is_down: bool) -> None:
        name = {"escape": "esc", "pageup": "page_up", "pagedown": "page_down"}.get(key, key)
        self.controller.touch(key if len(key) == 1 else self.special[name], is_down)

    def close(self) -> None:
        """The library has nothing to close."""


class Uinput:
    """The kernel releases its keys when it is closed, even by a crash."""

    def __init__(self, keys: Sequence[str]) -> None:
        import evdev

        names = {"escape": "ESC", "shift": "LEFTSHIFT", "ctrl": "LEFTCTRL", "alt": "LEFTALT"}
        self.codes = {key: evdev.ecodes.ecodes[f"KEY_{names.get(key, key.upper())}"] for key in keys}
        self.kind = evdev.ecodes.EV_KEY
        usual = range(1, 32)  # udev takes only a device with these for a keyboard
        try:
            self.device = evdev.UInput({self.kind: sorted({*usual, *self.codes.values()})}, name="edgebci")
        except (OSError, evdev.UInputError) as error:
            raise EdgeBCIError(
                f"cannot press keys: there is no X display, and /dev/uinput cannot be used ({error}). "
                "Run `sudo modprobe uinput`, and give this user the right to write it"
            ) from error

    def set(self, key: str, is_down: bool) -> None:
        self.device.write(self.kind, self.codes[key], int(is_down))
        self.device.syn()

    def close(self) -> None:
        self.device.close()


def open_keyboard(keys: Sequence[str]) -> Keyboard:
    """Under Wayland, keys sent through X reach only the windows that use X."""
    has_x = os.environ.get("DISPLAY") and not os.environ.get("WAYLAND_DISPLAY")
    return Uinput(keys) if sys.platform == "linux" and not has_x else Desktop()


class Keys(Acting):
    """Taps a key as its command begins, or holds it while the command lasts."""

    def __init__(self, keys: Mapping[str, str], holds: bool, answers_only: bool) -> None:
        self.keys, self.holds, self.answers_only = keys, holds, answers_only
        self.keyboard = open_keyboard(list(keys.values()))
        self.writer = BackgroundWriter[tuple[str, bool]](lambda change: self.keyboard.set(*change))

    def change(self, old: str | None, new: str | None) -> None:
        old, new = self.keys.get(old or ""), self.keys.get(new or "")
        if old and self.holds:
            self.writer.put((old, False))
        if new:
            self.writer.put((new, True))
        if new and not self.holds:
            self.writer.put((new, False))

    def close(self) -> None:
        if self.writer.is_closing:
            return
        try:
            self.follow(None)
        finally:
            self.writer.close()
            self.keyboard.close()
