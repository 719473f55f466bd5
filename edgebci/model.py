"""A trained model: a table that the core has checked."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edgebci._core import LIMITS, Loaded
from edgebci.common.files import PathLike, write_whole
from edgebci.errors import EdgeBCIError

if TYPE_CHECKING:
    from edgebci.table.parts import Table

REST = "rest"


def is_rest(name: str) -> bool:
    """Whether a class is the one that is never a command."""
    return name.casefold() == REST


class Model:
    """Made by `edgebci.train` or `edgebci.load`, or from the bytes of a table."""

    def __init__(self, data: bytes) -> None:
        self.loaded = Loaded(bytes(data))
        facts = self.loaded.facts()
        self.data: bytes = self.loaded.data[: facts["size"]]
        self.id: str = f"{facts['id']:08x}"
        self.channels = list(self.loaded.channel_names)
        self.inputs = list(self.loaded.input_names)
        """The electrode on each input of the board, with "-" for none."""
        self.classes = list(self.loaded.class_names)
        self.rate: float = facts["rate"]
        self.hop: int = facts["hop"]
        """Samples between decisions."""
        self.window: int = facts["hop"] * facts["window_hops"]
        """Samples behind each decision."""
        self.state_size: int = facts["state_size"]
        self.is_feedback: bool = facts["is_feedback"]
        self.can_warm_up: bool = facts["can_warm_up"]
        self.can_question: bool = facts["can_question"]
        """Whether it can answer a confirmed question."""
        self.thresholds: list[float] = facts["thresholds"]
        """The smoothed score at which each class becomes a command; above 1 for never."""

    @cached_property
    def table(self) -> "Table":
        """Every coefficient, as arrays."""
        from edgebci.table.container import decode

        return decode(self.loaded)

    @property
    def info(self) -> dict[str, Any]:
        """How the model was trained."""
        return self.table.info

    def check_rate(self, rate: float, source: str, other_remedy: str = "") -> None:
        """Refuse a signal whose rate is not the model's."""
        if abs(rate / self.rate - 1) > 1e-3:
            raise EdgeBCIError(
                f"{source} is sampled at {rate:g} Hz, but the model is for {self.rate:g} Hz. "
                f"Train it again with --rate {rate:g}{other_remedy}"
            )

    def save(self, path: PathLike) -> None:
        write_whole(path, self.data)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.data == other.data

    def __hash__(self) -> int:
        return hash(self.data)

    def __reduce__(self) -> tuple[type["Model"], tuple[bytes]]:
        return Model, (self.data,)

    def __repr__(self) -> str:
        return f"<Model {self.id}: {self.classes} from {len(self.channels)} channels at {self.rate:g} Hz>"


def load(path: PathLike) -> Model:
    """Open a model table, check it and run its self-test."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(1 << 16)  # most tables fit, which spares a buffer of the largest size
            model = Model(data + file.read(LIMITS["table"]) if len(data) == 1 << 16 else data)
    except OSError as error:
        raise EdgeBCIError(f"cannot read the model {path}: {error.strerror}") from error
    except EdgeBCIError as error:
        raise EdgeBCIError(f"cannot load {path}: {error}. `edgebci train` writes a new table") from None
    if not model.loaded.passes_self_test():
        raise EdgeBCIError(f"cannot load {path}: it fails its self-test, so it was altered. Train it again")
    return model
