"""A long simulated stream with every kind of fault, and a hash of all that a decoder makes of it.

The stream is made with integers alone, so that no library's version can change a bit of it.
"""

import hashlib
import struct

import numpy as np

from edgebci import STATES, Decoder
from edgebci.common.diagnosis import CAUSES

RAIL = 180_000.0
SECONDS = 600
PART = 600  # decisions under one hash, so that a failure says when it began


def noise(seed, *shape):
    """From -512 to 511, by SplitMix64."""
    x = (np.arange(np.prod(shape), dtype=np.uint64) + np.uint64(seed << 32)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        x = (x ^ (x >> np.uint64(shift))) * np.uint64(factor)
    return (x >> np.uint64(54)).astype(np.int64).reshape(shape) - 512


def triangle(n, rate, hertz):
    """From -256 to 256."""
    return np.abs(n * hertz * 1024 // rate % 1024 - 512) - 256


def samples(rate, channels):
    """Rhythms whose strength jumps every few seconds and drifts over minutes, on offsets and hum."""
    n = np.arange(SECONDS * rate)[:, None]
    strength = np.abs(noise(1, SECONDS, 2, channels))[n[:, 0] // rate // 4]
    slow = 256 + triangle(n // 200 + 17 * np.arange(channels), rate, 1) // 3
    rhythms = triangle(n + 3 * np.arange(channels), rate, 10) * strength[:, 0] + triangle(n, rate, 21) * strength[:, 1]
    counts = (rhythms // 96 + 2 * noise(2, len(n), channels)) * slow // 256 + 4 * triangle(n, rate, 50)
    data = (counts + 4000 * noise(3, channels) + n // 8).astype(np.float32) / np.float32(128)

    def span(start, seconds=0):
        return slice(start * rate + 3, start * rate + 3 + max(round(seconds * rate), 1))

    bridge = round(0.1 * rate)
    data[20 * rate : 60 * rate : 97] = np.nan
    for place, rows in enumerate((bridge - 1, bridge, bridge + 1, 3 * rate)):
        data[span(70 + 10 * place, rows / rate)] = np.nan
    for place, every in enumerate((9, 8, 7, 6, 3)):  # on both sides of the share that can be bridged
        data[span(120 + 20 * place, 12)][::every] = np.nan
    for place, value in enumerate((np.inf, -1e12, 9e11, RAIL, -RAIL, RAIL - 1)):
        data[span(230 + 8 * place), place % channels] = value
    data[span(280, 2), 0] = RAIL + 5
    for place, seconds in enumerate((0.3, 0.45, 0.55, 0.65, 6)):
        where = span(290 + 8 * place, seconds)
        data[where, -1] = data[where.start, -1]
    data[span(340, 40)] = data[span(340)]  # long enough for every filter to die away
    for place, size in enumerate((30, 60, 90, 120, 180, 300, 5000)):
        data[span(400 + 8 * place, 0.2), place % channels] += size
    data[span(460, 5), 0] = data[span(460), 0] + noise(4, 5 * rate) / np.float32(1024)  # an electrode that is off
    return data


def with_a_head(data, rate):
    """Mixes the channels as a head would; then swaps two leads, makes one too strong, and gives noise, each a while."""
    data = data.copy()
    data[:, 0] *= np.float32(3)
    for own in range(1, data.shape[1]):
        data[:, own] += np.nan_to_num(data[:, own - 1], posinf=0).clip(-500, 500) / np.float32(2)
    data[405 * rate : 435 * rate, ::2] = data[405 * rate : 435 * rate, 2::-2].copy()
    data[505 * rate : 560 * rate, 2] *= np.float32(4)
    data[575 * rate : 590 * rate] = noise(7, 15 * rate, data.shape[1]) / 64
    return data


def samples_for(model):
    """A model of gestures takes all of `samples` for an artifact, because of its hum. So its first 200 s are noise
    instead, with bumps like blinks and bursts like clenches, of many sizes."""
    rate = round(model.rate)
    data = samples(rate, len(model.channels))
    if b"LIKE" in model.data:
        return with_a_head(data, rate)
    if b"PULS" not in model.data:
        return data
    data[: 200 * rate] = noise(5, 200 * rate, data.shape[1]) / 96
    for n in range(49):
        length = rate * (1 + n % 4) // 2
        bumps = (256 - triangle(np.arange(length), rate, 2))[:, None] * (1 + n % 7) / 16
        burst = noise(6 + n, length, data.shape[1]) * (1 + n % 5) / 64
        data[(3 + 4 * n) * rate :][:length] += (bumps, burst, bumps + burst)[n % 3].astype(np.float32)
    return data


def control(decoder, hop, can_warm_up):
    """Prompts, some of which cut the last one short; a change of sensitivity; and two warm-ups, the first of which
    begins with an artifact."""
    if hop % 130 == 70 or hop % 910 == 100:
        decoder.prompt()
    if hop == 1500:
        decoder.sensitivity = 3
    if hop in (4477, 5300) and can_warm_up:
        decoder.warm_up(20)


def guarded(decoder, hop, question):
    """For a table with the guards: a question now and then, and the bytes of what the guards have found."""
    if hop % 1100 == 400:
        question = decoder.question()
    found, channels = decoder.diagnose(), decoder.model.channels
    named = [*map(channels.index, found.channels), -1, -1] if found else [-1, -1]
    asked = (
        (question.is_open, question.prompts, [*decoder.model.classes, None].index(question.answer))
        if question
        else (0, 0, 2)
    )
    record = struct.pack("<6i", CAUSES.index(found.cause) + 1 if found else 0, *named[:2], *asked)
    return question, record + np.nan_to_num(np.float32(decoder.evidence())).tobytes()


def records(model, simd=None, controlled=False):
    """Each decision with its features and each channel's quality, in the bytes that decisions.c writes. A run
    that is `controlled` follows `control`, and adds any channel that is unlike its training."""
    decoder, data = Decoder(model, RAIL, simd=simd), samples_for(model)
    question = None
    for start in range(0, len(data) - model.hop + 1, model.hop):
        if start // model.hop == 5000:
            decoder.interrupt()
        if controlled:
            control(decoder, start // model.hop, model.can_warm_up)
        made = decoder.scan(data[start : start + model.hop], features=True)
        record = struct.pack("<Qii", made.sample[0], made.label[0], made.state[0])
        record += b"".join(values.tobytes() for values in (made.scores, made.features) if not np.isnan(values[0, 0]))
        record += b"".join(struct.pack("<if", STATES.index(state), peak) for state, peak in decoder.quality())
        if controlled and (unlike := decoder.unlike_training()):
            record += struct.pack("<if", model.channels.index(unlike[0]), unlike[1])
        if controlled and b"LIKE" in model.data:
            question, more = guarded(decoder, start // model.hop, question)
            record += more
        yield record


def hashes(each):
    each = list(each)
    return [hashlib.sha256(b"".join(each[at : at + PART])).hexdigest()[:16] for at in range(0, len(each), PART)]
