"""Emulated boards on pseudo-terminals, for trying the product without hardware and for tests."""

from edgebci.live.emulation.emulator import Emulator
from edgebci.live.emulation.faults import Faults
from edgebci.live.emulation.firmware import FIRMWARE
from edgebci.live.emulation.signals import Playback, Volunteer

__all__ = ["FIRMWARE", "Emulator", "Faults", "Playback", "Volunteer"]
