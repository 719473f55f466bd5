"""A brain-computer decoder for small computers: train on a PC, run the same bits on a chip.

Names are imported on first use, so that running a model loads neither SciPy nor scikit-learn.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from edgebci.common.moved import MOVED, Finder
from edgebci.errors import EdgeBCIError, EdgeBCIWarning

if TYPE_CHECKING:
    from edgebci import dsp
    from edgebci._core import STATES, Decision, Decoder, Question
    from edgebci.api import train
    from edgebci.common.diagnosis import Diagnosis
    from edgebci.evaluation import evaluate
    from edgebci.live.connect import connect
    from edgebci.model import Model, load
    from edgebci.recordings import Event, Recording, read
    from edgebci.training.adapting import adapt

sys.meta_path.insert(0, Finder())

__version__ = "0.1.0"
__all__ = [
    "STATES",
    "Decision",
    "Decoder",
    "Diagnosis",
    "EdgeBCIError",
    "EdgeBCIWarning",
    "Event",
    "Model",
    "Question",
    "Recording",
    "adapt",
    "connect",
    "dsp",
    "evaluate",
    "load",
    "read",
    "train",
]

_HOMES = {
    "STATES": "_core",
    "Decision": "_core",
    "Decoder": "_core",
    "Diagnosis": "common.diagnosis",
    "Event": "recordings",
    "Model": "model",
    "Question": "_core",
    "Recording": "recordings",
    "adapt": "training.adapting",
    "connect": "live.connect",
    "evaluate": "evaluation",
    "load": "model",
    "read": "recordings",
    "train": "api",
}


def __getattr__(name: str) -> Any:
    if name == "dsp" or name in MOVED:
        return import_module(f"edgebci.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'edgebci' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"edgebci.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
