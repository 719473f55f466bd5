"""XDF, as LabRecorder writes it: the EEG stream, with the marker streams as events."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from edgebci.errors import EdgeBCIError, import_extra
from edgebci.recordings.formats import Hints, require_size, wrapping_errors
from edgebci.recordings.gaps import spread
from edgebci.recordings.kinds import VOLTAGES, kind_of, unique
from edgebci.recordings.recording import Event, Recording
from edgebci.recordings.units import microvolts_in_stream


def _field(node: Any, *keys: str) -> Any:
    """A value in pyxdf's nested lists, or an empty text."""
    for key in keys:
        node = (node.get(key) or [""])[0] if isinstance(node, dict) else ""
    return node or ""


def _rate(stream: Any) -> float:
    return 0 if _field(stream["info"], "channel_format") == "string" else float(_field(stream["info"], "nominal_srate"))


def _choose(streams: list[Any], hints: Hints) -> Any:
    signals = [stream for stream in streams if _rate(stream) > 0]
    if not signals:
        raise EdgeBCIError("it holds no stream of regular samples")
    chosen = max(signals, key=lambda s: (_field(s["info"], "type").casefold() == "eeg", s["time_series"].size))
    if others := [stream for stream in signals if stream is not chosen]:
        is_unclear = any(_field(stream["info"], "type") == _field(chosen["info"], "type") for stream in others)
        names = ", ".join(_field(stream["info"], "name") for stream in others)
        (hints.warn if is_unclear else hints.notes.append)(
            f"read the stream {_field(chosen['info'], 'name')}, not {names}"
        )
    return chosen


def read_xdf(path: Path, hints: Hints) -> Recording:
    pyxdf = import_extra("pyxdf", "formats", "reading XDF")
    require_size(path.stat().st_size, "an XDF file")
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    with wrapping_errors("XDF"), path.open("rb") as file:
        streams = [stream for stream in pyxdf.load_xdf(file)[0] if len(stream["time_stamps"])]
        signal = _choose(streams, hints)
    rate, times, data = _rate(signal), signal["time_stamps"], np.array(signal["time_series"], np.float32)
    steps = np.diff(times) * rate
    places = np.concatenate([[0], np.cumsum(np.where(steps > 2, np.rint(steps), 1))]).astype(np.int64)
    if len(steps) > 10 and abs(np.median(steps) - 1) > 0.01:
        hints.warn(f"it states {rate:g} Hz, but its time stamps show {rate / np.median(steps):.4g} Hz")
    described = (_field(signal["info"], "desc", "channels") or {}).get("channel") or []
    described = described if len(described) == data.shape[1] else [{}] * data.shape[1]
    names = [_field(channel, "label") for channel in described]
    kinds = [
        kind_of(f"{name} {_field(channel, 'type')}".strip()) for name, channel in zip(names, described, strict=True)
    ]
    units = {n: microvolts_in_stream(_field(described[n], "unit")) for n, kind in enumerate(kinds) if kind in VOLTAGES}
    assumed = 1.0 if all(units.values()) else hints.assume_microvolts()
    for column, unit in units.items():
        data[:, column] *= hints.microvolts or unit or assumed
    # Markers go by the samples' own time stamps, which keeps them in place when the true rate is not the stated one.
    clock = np.concatenate([[times[0] - 1e6], times, [times[-1] + 1e6]])
    seconds = np.concatenate([[-1e6], places / rate, [places[-1] / rate + 1e6]])
    events = [
        Event(float(np.interp(time, clock, seconds)), 0, value[0] if isinstance(value[0], str) else f"{value[0]:.9g}")
        for stream in streams
        if not _rate(stream) and len(stream["time_series"][0])
        for time, value in zip(stream["time_stamps"], stream["time_series"], strict=True)
    ]
    recording = Recording(spread(data, places, rate), rate, names, events, kinds=kinds)
    recording.format = "XDF"
    if hints.inputs or not all(names):  # a stream that does not name its channels has them in the order of its board
        recording.channels = unique(names)
        recording.inputs = list(recording.channels)
    return recording
