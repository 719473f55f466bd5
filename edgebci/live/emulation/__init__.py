"""Emulated boards on pseudo-terminals or loopback sockets, for trying the product without hardware and for tests."""

from edgebci.live.emulation.boards import P2, Chords, Cyton, Daisy, Text
from edgebci.live.emulation.emulator import Emulator
from edgebci.live.emulation.firmware import Faults, Firmware
from edgebci.live.emulation.signals import Playback, Puppet, Volunteer

FIRMWARE: dict[str, type[Firmware]] = {"cyton": Cyton, "daisy": Daisy, "chords": Chords, "p2": P2, "text": Text}

__all__ = ["FIRMWARE", "Emulator", "Faults", "Playback", "Puppet", "Volunteer"]
