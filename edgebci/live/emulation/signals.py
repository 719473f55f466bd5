"""What an emulated board measures: a recording, or a simulated person who answers cues."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.common.text import listing
from edgebci.electrodes.channels import MOTOR_8, MOTOR_16
from edgebci.errors import EdgeBCIError, warn
from edgebci.live.calibration.cue_file import CueFile
from edgebci.live.emulation.firmware import Firmware
from edgebci.paradigms import plan_for
from edgebci.recordings import Event, Recording
from edgebci.recordings.resample import resample
from edgebci.simulation import Person


class Signal(ABC):
    names: list[str]

    def attach(self, port: str) -> None:  # noqa: B027
        """The emulator is now on this port."""

    def begin(self) -> None:
        """A new host has started the stream."""
        self.done = 0

    @abstractmethod
    def next(self, n: int) -> Floats:
        """Up to `n` samples; none once there are no more."""

    def close(self) -> None:  # noqa: B027
        """The emulator has ended."""

    def check_width(self, firmware: Firmware) -> None:
        if len(self.names) > firmware.inputs:
            raise EdgeBCIError(
                f"--channels names {len(self.names)} channels, but the board has {firmware.inputs} inputs"
            )


class Playback(Signal):
    """A recording at the board's rate, from its start for each new host."""

    def __init__(
        self, recording: Recording, firmware: Firmware, channels: Sequence[str] | None = None, loop: bool = False
    ) -> None:
        signals = recording.of_kind("eeg") or recording.channels
        self.names, self.loop = list(channels or signals[: firmware.inputs]), loop
        self.check_width(firmware)
        if not channels and len(signals) > firmware.inputs:
            warn(f"playing only {listing(self.names)}. --channels picks others")
        self.data: Floats = resample(recording.pick(self.names), firmware.rate).data
        if not firmware.keeps_offset:
            self.data = self.data - np.median(np.nan_to_num(self.data), axis=0)

    def next(self, n: int) -> Floats:
        start = self.done % len(self.data) if self.loop else self.done
        rows = self.data[start : start + n]
        self.done += len(rows)
        return rows


class Volunteer(Signal):
    """Follows the cues of `edgebci record`; with any other host, imagines left and right as they please."""

    def __init__(
        self,
        firmware: Firmware,
        channels: Sequence[str] | None = None,
        seed: int = 0,
        tell: Callable[[Event], None] = lambda cue: None,
    ) -> None:
        default = MOTOR_16 if firmware.inputs == 16 and firmware.has_fixed_rate else MOTOR_8[: firmware.inputs]
        self.names, self.firmware, self.seed, self.tell = list(channels or default), firmware, seed, tell
        self.check_width(firmware)
        self.sessions = 0
        self.cue_file: CueFile | None = None

    def attach(self, port: str) -> None:
        self.close()
        self.cue_file = CueFile(port)

    def begin(self) -> None:
        super().begin()
        self.sessions += 1
        offset = 20_000 if self.firmware.keeps_offset else 0  # microvolts
        self.person = Person(self.names, self.firmware.rate, seed=self.seed, session=self.sessions, offset=offset)
        plan = self.cue_file.take() if self.cue_file else None
        if plan is None:
            plan = plan_for(("left", "right"), 10_000, 4, 4, self.seed + self.sessions)
        self.plan = plan[::-1]

    def next(self, n: int) -> Floats:
        if self.plan and round(self.plan[-1].onset * self.person.rate) <= self.done:
            self.person.intent = self.plan[-1].label
            self.tell(self.plan.pop())
        if self.plan:
            n = max(min(n, round(self.plan[-1].onset * self.person.rate) - self.done), 1)
        self.done += n
        return self.person.next(n)

    def close(self) -> None:
        if self.cue_file:
            self.cue_file.close()
            self.cue_file = None


class Puppet(Volunteer):
    """Does whatever `intent` says, from the next sample on."""

    intent: str | None = None

    def next(self, n: int) -> Floats:
        self.person.intent = self.intent
        self.done += n
        return self.person.next(n)
