"""Every choice that training offers."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

from edgebci._core import FORMAT_VERSION
from edgebci.common.files import PathLike
from edgebci.common.text import flag
from edgebci.errors import EdgeBCIError, require_choice, require_range
from edgebci.paradigms.paradigm import ONSET_WINDOWS
from edgebci.recordings import Recording
from edgebci.table import forms

CLASSIFIERS = ("lda", "svm", "sgd", "mlp", "logistic", "gaussian")
SCREENS = ("amplitude", "emg")
BANDS = {"full": (0, 0), "delta": (0, 3), "theta": (4, 7), "alpha": (8, 13), "beta": (14, 30), "gamma": (31, 100)}

METHOD_OPTIONS = (
    *("classifier", "taper", "remove_eyes", "band", "components", "prior", "others"),
    *("region_size", "targets", "positions", "order", "lag", "delta", "bins", "bin_range"),
)
"""Those that only some methods take."""

_RANGES = {
    "rate": (1, 1e5),
    "hop": (1e-3, 10),
    "at": (-10, 100),
    "components": (1, 256),
    "bins": (2, forms.MAX_BINS),
    "order": (2, forms.MAX_ORDER),
    "lag": (1, forms.MAX_LAG),
    "delta": (1, forms.MAX_DELTA),
    "false_commands": (0, 600),
    "wrong_answers": (0.001, 0.5),
    "format": (1, FORMAT_VERSION),
    "minutes": (0, 1e6),
    "threshold": (0, 1),
    "dwell": (0, 60),
    "folds": (0, 1000),
    "seed": (0, 2**32 - 1),
}


@dataclass(frozen=True)
class Options:
    """The keywords of `edgebci.train`, which are also the options of `edgebci train`. None leaves the choice
    to the method."""

    method: str = "auto"
    classifier: str | None = None
    rate: float | None = None
    window: float | str | None = None
    hop: float = 0.1
    at: float | None = None
    taper: str | None = None
    band: str | tuple[float, float] | None = None
    mains: int | None = None
    components: int | None = None
    prior: PathLike | None = None
    others: Sequence[Sequence[Recording]] = ()
    region_size: int | None = None
    targets: int | str | Sequence[str] = 1
    positions: PathLike | None = None
    bins: int | None = None
    bin_range: str = "robust"
    order: int = 3
    lag: int = 1
    delta: int = 1
    screen: Sequence[str] = ()
    remove_eyes: bool = False
    from_emg: bool = False
    drift: bool | None = None
    false_commands: float | None = None
    threshold: float | None = None
    dwell: float | None = None
    folds: int | None = None
    seed: int = 0
    progress: Callable[[str, int, int], None] = lambda what, done, total: None
    gate: bool | None = None
    wrong_answers: float | None = None
    format: int = FORMAT_VERSION
    minutes: float | None = None

    @classmethod
    def of(cls, **keywords: Any) -> "Options":
        for name in keywords:
            require_choice("an option of training", name, [field.name for field in fields(cls)])
        if isinstance(keywords.get("screen"), str):
            keywords["screen"] = keywords["screen"].split(",")
        if isinstance(band := keywords.get("band"), str) and (
            edges := re.fullmatch(r"(\d+\.?\d*)\s*[-,]\s*(\d+\.?\d*)", band)
        ):
            keywords["band"] = float(edges[1]), float(edges[2])
        elif isinstance(band, list):
            keywords["band"] = tuple(band)
        return cls(**keywords)

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            if (value := getattr(self, name)) is not None:
                require_range(flag(name), value, least, most)
        require_choice("--classifier", self.classifier or "lda", CLASSIFIERS)
        require_choice("--taper", self.taper or "flat", ("flat", "early"))
        require_choice("--bin-range", self.bin_range, ("robust", "full"))
        require_choice("--mains", self.mains or 0, (0, 50, 60))
        for screen in self.screen:
            require_choice("--screen", screen, SCREENS)
        if isinstance(self.window, str):
            require_choice("--window, unless it is in seconds,", self.window, ONSET_WINDOWS)
        elif self.window is not None:
            require_range("--window", self.window, 0.01, 100)
        if isinstance(self.band, str):
            require_choice("--band, unless it is LOW-HIGH in Hz,", self.band, BANDS)
        if self.format == 1 and (self.gate or self.wrong_answers):
            raise EdgeBCIError("--format 1 has no gate and no prompts. Leave out --gate and --wrong-answers")
        if self.folds == 1:
            raise EdgeBCIError("--folds must be 2 or more, or 0 for no cross-validation")
        if self.false_commands is not None and (self.folds == 0 or (self.threshold, self.dwell) != (None, None)):
            raise EdgeBCIError("--false-commands picks the threshold and dwell by cross-validation: give neither")
