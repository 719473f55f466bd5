"""A Lab Streaming Layer inlet. `--port` names the stream; without it, the one EEG stream is taken."""

import numpy as np

from edgebci.common.text import listing
from edgebci.errors import EdgeBCIError, import_extra, warn
from edgebci.live.sources import JITTER, Connection, Piece, Source, with_gaps
from edgebci.recordings.kinds import VOLTAGES, kind_of
from edgebci.recordings.units import microvolts_in, microvolts_in_stream


class Inlet(Source):
    def __init__(self, connection: Connection) -> None:
        pylsl = import_extra("pylsl", "lsl", "reading an LSL stream")
        streams, name = pylsl.resolve_streams(2.0), connection.port
        found = [s for s in streams if (s.name() == name if name else s.type().casefold() == "eeg")]
        if len(found) != 1:
            wanted = f"named {name!r}" if name else "of the type EEG"
            raise EdgeBCIError(
                f"{len(found)} LSL streams are {wanted}. Start one, and name it with --port. "
                f"Visible: {listing(stream.name() for stream in streams)}"
            )
        self.rate, self.width = connection.input_rate or found[0].nominal_srate(), found[0].channel_count()
        if not self.rate or found[0].channel_format() == pylsl.cf_string:
            raise EdgeBCIError(f"the LSL stream {found[0].name()} is not regular numbers. Choose another with --port")
        self.inlet = pylsl.StreamInlet(found[0], max_buflen=30)
        try:
            channel = self.inlet.info(5.0).desc().child("channels").child("channel")
            self.inlet.open_stream(5.0)
        except RuntimeError as error:
            raise EdgeBCIError(f"the LSL stream {found[0].name()} does not answer: {error}") from error
        labels, scales, unknown = [], [], set()
        for _ in range(self.width):
            labels.append(channel.child_value("label"))
            unit, kind = channel.child_value("unit"), kind_of(f"{labels[-1]} {channel.child_value('type')}".strip())
            # MNE-LSL gives a trigger the unit 0 too, and there it does not mean volts.
            scale = connection.scale or (microvolts_in_stream(unit) if kind in VOLTAGES else microvolts_in(unit) or 1)
            if not scale:
                unknown.add(f"the unknown unit {unit!r}" if unit else "no unit")
            scales.append(scale or 1)
            channel = channel.next_sibling()
        if unknown:
            warn(
                f"the LSL stream {found[0].name()} states {listing(sorted(unknown))}, so microvolts were assumed. "
                "--scale gives the microvolts in one of its units: 1 for microvolts, 1e6 for volts"
            )
        self.names, self.scales = labels if all(labels) else None, np.array(scales, np.float32)
        self.last_time: float | None = None
        super().__init__(connection)

    def read(self) -> list[Piece]:
        """Time stamps jitter, so only a jump of more than `JITTER` counts as loss."""
        try:
            first, stamp = self.inlet.pull_sample(0.05)
            rest, stamps = self.inlet.pull_chunk(0.0) if first is not None else ([], [])
        except RuntimeError as error:
            raise EdgeBCIError("the LSL stream was lost. Give its outlet a source id, so that it can resume") from error
        if first is None:
            return self.timed([])
        rows = np.array([first, *rest], np.float32) * self.scales
        times = np.array([stamp if self.last_time is None else self.last_time, stamp, *stamps])
        self.last_time, steps = times[-1], np.diff(times)
        missing = np.where(steps > JITTER + 1 / self.rate, np.rint(np.minimum(steps, 3600) * self.rate) - 1, 0)
        return self.timed(with_gaps(rows, missing.astype(int)))

    def close(self) -> None:
        self.inlet.close_stream()


open_source = Inlet
