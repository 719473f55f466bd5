"""Why a signal is unlike its training, in words."""

from typing import NamedTuple

CAUSES = ("electrode", "swap", "noise")
"""In the order of `ebci_cause`."""
NOISE = "the signal is noise, and not EEG. Put the cap on, and check its reference and ground"


class Diagnosis(NamedTuple):
    cause: str  # one of CAUSES
    channels: tuple[str, ...]  # the electrode that has changed most, the two that have changed places, or none

    def __str__(self) -> str:
        if self.cause == "noise":
            return NOISE
        if self.cause == "swap":
            return f"{' and '.join(self.channels)} seem to be swapped. Check their leads, and the order of the inputs"
        return (
            f"the signal is unlike the training, most at {self.channels[0]}. "
            "Check that electrode; if it is fine, warm up or run edgebci adapt"
        )
