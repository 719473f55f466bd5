"""Builds a prior from many people's recordings."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from edgebci.electrodes.channels import unpadded
from edgebci.errors import EdgeBCIError, warn
from edgebci.recordings import Recording
from edgebci.recordings.duplicates import checksum, fingerprints
from edgebci.recordings.labels import Classes, class_map, hand_classes
from edgebci.training.data.prepare import Needs, prepare
from edgebci.training.data.selection import name_channels, shared_eeg
from edgebci.training.data.split import Split
from edgebci.training.options import Options
from edgebci.training.prior import BANDS, Prior


def build_prior(
    people: Mapping[str, list[Recording]],
    classes: Classes,
    channels: Sequence[str] | None = None,
    credit: str = "",
    progress: Callable[[str, int, int], None] = Options.progress,
) -> Prior:
    """A prior for the electrodes that everyone has. A person who cannot be used is left out with a warning."""
    mapping = class_map(classes)
    if not hand_classes(list(dict.fromkeys(mapping.values()))):
        raise EdgeBCIError("a prior needs the classes left and right, as in --classes T1=left,T2=right")
    everyone = [recording for recordings in people.values() for recording in recordings]
    names = name_channels(everyone, unpadded(shared_eeg(everyone)) if channels is None else channels, False)
    kept, covariances, sums, prints = list[str](), [], list[tuple[str, int]](), list[tuple[int, int]]()
    for done, (person, recordings) in enumerate(people.items()):
        progress("people", done, len(people))
        try:
            split = Split(prepare(recordings, mapping, names, Options(taper="early"), Needs()).data)
            if split.settings.names != names:
                raise EdgeBCIError("one of their channels is of no use")
        except EdgeBCIError as error:
            warn(f"left out {person}: {error}")
            continue
        means = [[split.mean_covariance(band) for band in BANDS]]
        for hand in hand_classes(split.settings.classes) or ():
            means.append([split.covariances(band)[split.truth == hand].mean(axis=0) for band in BANDS])
        covariances.append(means)
        sums += [(checksum(recording), len(kept)) for recording in recordings]
        prints += [(value, len(kept)) for recording in recordings for value in fingerprints(recording.pick(names))]
        kept.append(person)
    if len(kept) < 2:
        raise EdgeBCIError(f"a prior needs two or more people, not {len(kept)}. Give one folder a person")
    hashes = np.array(prints, np.int64).reshape(-1, 2)
    files = [value for value, _ in sums], np.array([person for _, person in sums])
    return Prior(names, kept, np.array(covariances), *files, hashes[:, 0], hashes[:, 1], credit)
