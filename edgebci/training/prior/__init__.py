"""The population prior: other people's mean covariances, from which the effect of left and right imagery follows
for any of their electrodes. It holds no sampling rate, so it serves every one."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np

from edgebci.common.arrays import Bools, Floats, Ints
from edgebci.common.files import PathLike, write_whole
from edgebci.electrodes.channels import channel_key
from edgebci.electrodes.positions import mirror_key
from edgebci.errors import EdgeBCIError
from edgebci.recordings import Recording
from edgebci.recordings.duplicates import checksum, fingerprints
from edgebci.training.data.filters import Band
from edgebci.training.data.linalg import Tangent

BANDS: tuple[Band, ...] = ((8, 13), (13, 20), (20, 30))
SHIPPED = Path(__file__).with_name("prior.npz")
_VERSION = 1


@dataclass
class Prior:
    channels: list[str]
    people: list[str]
    covariances: Floats  # (people, 3, bands, channels, channels): of all the signal, of left, and of right
    checksums: list[str]  # of the files
    checksum_people: Ints  # whose each is
    prints: Ints  # fingerprints of the files' first seconds
    print_people: Ints
    credit: str
    _effects: dict[tuple[str, ...], Floats] = field(default_factory=dict)

    def save(self, path: PathLike) -> None:
        arrays = {name: np.asarray(value) for name, value in vars(self).items() if not name.startswith("_")}
        arrays["covariances"] = self.covariances[(..., *np.triu_indices(len(self.channels)))].astype(np.float32)
        buffer = io.BytesIO()
        np.savez_compressed(buffer, version=_VERSION, **arrays)  # type: ignore[arg-type]
        write_whole(path, buffer.getvalue())

    def other_people(self, recordings: Sequence[Recording]) -> Bools:
        """Which people none of these recordings came from."""
        known = set(self.checksum_people[np.isin(self.checksums, [checksum(r) or "-" for r in recordings])])
        known |= set(self.print_people[np.isin(self.prints, [p for r in recordings for p in fingerprints(r)])])
        return ~np.isin(np.arange(len(self.people)), list(known))

    strangers = other_people  # its released name

    def places(self, channels: Sequence[str]) -> list[int | None]:
        """Where each channel is among the prior's electrodes."""
        places = {channel_key(name): place for place, name in enumerate(self.channels)}
        return [places.get(channel_key(name)) for name in channels]

    def subset(self, channels: Sequence[str]) -> Floats:
        places = np.array(self.places(channels))
        return self.covariances[..., places[:, None], places].astype(float)

    def effects(self, channels: Sequence[str]) -> Floats:
        """Each person's right less left in their own tangent space, at unit length: (people, bands, n, n)."""
        keys = tuple(channel_key(name) for name in channels)
        if (order := tuple(sorted(keys))) not in self._effects:
            whole, left, right = self.subset(order).swapaxes(0, 1)
            tangent = Tangent(whole)
            effects = tangent.map(right) - tangent.map(left)
            self._effects[order] = effects / (np.sqrt((effects**2).sum(axis=(1, 2, 3), keepdims=True)) + 1e-12)
        places = np.array([order.index(key) for key in keys])
        return self._effects[order][..., places[:, None], places]

    def direction(self, channels: Sequence[str], people: Bools) -> Floats:
        """The weights that tell right from left in these people and their mirror images: (bands, n, n).

        The bands rise and fall together, so the mean effect is whitened across them.
        """
        effects, mirrored = self.effects(channels)[people], [mirror_key(name) for name in channels]
        if None not in self.places(mirrored):
            effects = np.concatenate([effects, -self.effects(mirrored)[people]])
        mean = effects.mean(axis=0)
        spread = (effects - mean).swapaxes(0, 1).reshape(len(BANDS), -1)
        scatter = spread @ spread.T + np.eye(len(BANDS)) * (mean**2).sum()  # with few people, nearly no whitening
        return np.linalg.solve(scatter, mean.reshape(len(BANDS), -1)).reshape(mean.shape)


@lru_cache(maxsize=4)
def _load(path: Path, _changed: int) -> Prior:
    with np.load(path, allow_pickle=False) as file:
        if file["version"] > _VERSION:
            raise EdgeBCIError(f"the prior {path} is in a newer format. Upgrade edgebci")
        channels, packed = file["channels"].tolist(), file["covariances"]
        rows, columns = np.triu_indices(len(channels))
        full = np.empty((len(file["people"]), 3, len(BANDS), len(channels), len(channels)), np.float32)
        full[..., rows, columns] = full[..., columns, rows] = packed
        lists = file["checksums"].tolist(), file["checksum_people"], file["prints"], file["print_people"]
        return Prior(channels, file["people"].tolist(), full, *lists, str(file["credit"]))


def load_prior(path: PathLike | None = None) -> Prior:
    """A prior that `edgebci prior` built, or the shipped one."""
    file = Path(path or SHIPPED).resolve()
    try:
        return _load(file, file.stat().st_mtime_ns)
    except OSError as error:
        raise EdgeBCIError(f"cannot read the prior {path}: {error.strerror or error}") from error
    except EdgeBCIError:
        raise
    except Exception as error:
        raise EdgeBCIError(f"{path} is not a prior, or is damaged. `edgebci prior` builds one") from error
