"""What is no gesture, though a calibration of two minutes would not show it: other people's ordinary blinks and eye
movements, and made-up faults of the electrodes."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from edgebci.common.arrays import Floats
from edgebci.electrodes.channels import channel_keys

PRIOR = Path(__file__).with_name("ordinary.npz")
PRIOR_HOP, PRIOR_HOPS = 0.1, 20  # seconds, and hops in one of its windows
_NEAR_THE_EYES = channel_keys(["TP9", "TP10", "AF7", "AF8", "Fp1", "Fp2", "Fpz"])


def suits_prior(channels: Sequence[str]) -> bool:
    """Whether ordinary blinks are about as large at these electrodes as where the prior was recorded."""
    return channel_keys(channels) <= _NEAR_THE_EYES


@cache
def _prior() -> tuple[Floats, Floats]:
    with np.load(PRIOR) as file:
        return file["windows"].astype(np.float32), file["per_minute"]


def ordinary(pattern: Floats, hops: int, hop: float) -> tuple[Floats, Floats]:
    """The prior's windows as (windows, channels, hops), in microvolts, on channels that show a blink in the proportions
    of `pattern`; and how many hops of a minute each stands for."""
    windows, per_minute = _prior()
    places = np.clip(np.rint(np.arange(1 - hops, 1) * hop / PRIOR_HOP).astype(int) - 1, -PRIOR_HOPS, -1)
    return windows[:, np.arange(len(pattern)) % 2][..., places] * pattern[:, None], per_minute


def _sizes(count: int, channels: int, random: np.random.Generator) -> Floats:
    sizes = np.exp(random.uniform(-1, 2, (count, 1))) * random.choice([-1, 1], (count, 1))
    return np.asarray(sizes * random.uniform(0.7, 1.3, (count, channels)))[:, :, None]


def faults(shape: tuple[int, ...], hop: float, random: np.random.Generator) -> Floats:
    """(windows, channels, hops), in units of a gesture's size: a random walk, a pop or a step on one electrode, a step
    on all, or a sway."""
    count, channels, hops = shape
    kinds, times = random.integers(6, size=(count, 1)), np.arange(2 * hops)
    first, second = random.integers(2 * hops, size=(2, count, 1))
    moves = np.where(kinds == 0, random.normal(0, 0.4, (count, 2 * hops)), times == first)
    moves -= (kinds == 1) * (channels > 1) * (times == second)
    since = times - times[:, None]
    waves = moves @ np.where(since >= 0, np.exp(-np.pi * hop * np.abs(since)), 0)  # as the front end lets them fade
    is_hit = (kinds == 3) | (np.arange(channels) == random.integers(channels, size=(count, 1)))
    jolts = is_hit[:, :, None] * _sizes(count, channels, random) * waves[:, None, hops:]
    return np.where(kinds[:, None] > 3, sways(shape, hop, random), jolts)


def sways(shape: tuple[int, ...], hop: float, random: np.random.Generator) -> Floats:
    """The same for a sine of 0.1 to 2 Hz on all electrodes."""
    count, channels, hops = shape
    hertz = np.exp(random.uniform(np.log(0.1), np.log(2), (count, 1, 1)))
    waves = np.sin(2 * np.pi * (hertz * hop * np.arange(hops) + random.random((count, 1, 1))))
    return np.asarray(_sizes(count, channels, random) * waves)
