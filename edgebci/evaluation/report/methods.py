"""The parts of a report that belong to one method."""

from collections.abc import Sequence

import numpy as np

from edgebci.common.text import listing, printable
from edgebci.evaluation.report.page import Page
from edgebci.evaluation.report.scalp import draw_head, draw_values, head_points, label_points
from edgebci.evaluation.studies import SPLITS, Flow, Study
from edgebci.paradigms.paradigm import ONSET_WINDOWS
from edgebci.recordings import Recording
from edgebci.training.data.dataset import Dataset
from edgebci.training.data.emg import find_bursts
from edgebci.training.gestures.series import PHASES
from edgebci.training.methods.gesture import Learned
from edgebci.training.methods.region import Search

_SHOWN = 2.4  # seconds of a gesture


def onsets(page: Page, recording: Recording) -> None:
    names = recording.of_kind("emg")
    page.heading("Movement onsets")
    caption = "The EMG envelope, the level that a burst must hold (dashed), and the onsets (red). Right: the first."
    with page.figure(caption, 0.4 + 1.7 * len(names)) as figure:
        rows = figure.subplots(len(names), 2, squeeze=False, width_ratios=[4, 1])
        for (whole, close), name, emg in zip(rows, names, recording.pick(names).data.T, strict=True):
            spans, envelope, threshold = find_bursts(emg, recording.rate)
            step, starts = len(emg) // 4000 + 1, [start for start, _ in spans]
            peaks = np.maximum.reduceat(envelope, np.arange(0, len(emg), step))
            whole.plot(np.arange(len(peaks)) * step / recording.rate, peaks, linewidth=0.6)
            whole.axhline(threshold, color="0.4", linestyle="--", linewidth=0.8)
            whole.plot(starts, np.zeros(len(starts)), "r^", markersize=4)
            whole.set(title=f"{printable(name)}: {len(spans)} bursts", xlabel="seconds", ylabel="uV")
            if spans:
                rows_near = np.arange(len(emg))[np.abs(np.arange(len(emg)) / recording.rate - starts[0]) < 0.8]
                close.plot(rows_near / recording.rate, emg[rows_near], linewidth=0.6)
                close.axvline(starts[0], color="r", linewidth=1)


def regions(page: Page, search: Search, names: Sequence[str]) -> None:
    size, points = len(search.regions[0]), head_points(names)
    scores = {target: score for (n, target), score in search.scores.items() if n == size}
    page.heading("Regions and targets")
    page.paragraph(
        f"The search chose regions of {size} and the target {listing(names[c] for c in search.target)}. "
        "Its scores come from inside the training data, and the best of them is optimistic: the cross-validated "
        "accuracy is the one to trust."
    )
    with page.figure(
        "Each region joins its members to their centre; the target is ringed. Right: each target's score.", 3.8
    ) as figure:
        layout, bars = figure.subplots(1, 2, width_ratios=[2, 3])
        flat = search.positions[:, :2] if points is None else points
        for n, region in enumerate(search.regions):
            for point in flat[list(region)]:
                layout.plot(*np.array([flat[list(region)].mean(axis=0), point]).T, f"C{n}", linewidth=2.5, alpha=0.6)
        layout.plot(*flat.T, "k.")
        layout.plot(*flat[list(search.target)].T, "ko", fillstyle="none", markersize=14)
        label_points(layout, flat, names)
        if points is not None:
            draw_head(layout)
        best = sorted(scores, key=lambda target: -scores[target])[:32]
        bars.bar(range(len(best)), [100 * scores[target] for target in best])
        bars.set_xticks(range(len(best)), [printable("+".join(names[c] for c in t))[:24] for t in best], rotation=90)
        bars.set(ylabel="inner accuracy, %", ylim=(0, 100))


def flow(page: Page, found: Flow) -> None:
    first, second = found.classes[:2]
    page.heading("Information flow")
    caption = f"Average information transfer, {first} less {second}, against the second before the cue. "
    caption += f"Red is more of a source in {first}."
    with page.figure(caption, 1.4 + 0.2 * min(len(found.channels), 40)) as figure:
        axes, top = figure.subplots(), np.abs(found.difference).max()
        extent = found.times[0], found.times[-1], len(found.channels) - 0.5, -0.5
        image = axes.imshow(
            found.difference, "RdBu_r", vmin=-top, vmax=top, aspect="auto", extent=extent, interpolation="none"
        )
        axes.axvline(0, color="k", linewidth=0.8)
        axes.set_yticks(range(len(found.channels)), map(printable, found.channels))
        axes.set_xlabel("seconds from the cue to the end of the window")
        figure.colorbar(image, label="standard deviations")


def study(page: Page, found: Study, person: str) -> None:
    page.heading(f"Entropy study: {person}")
    page.paragraph(
        f"Mean balanced accuracy over {SPLITS} random 2:1 splits. The best cell was picked by these same scores."
    )
    page.table(found.rows(), ["band", *ONSET_WINDOWS])
    groups = [found.entropies[found.truth == k] for k in range(len(found.classes))]
    means = np.array([group.mean(axis=0) for group in groups])
    best = np.argsort(-np.ptp(means, axis=0) / (found.entropies.std(axis=0) + 1e-9))[:3]
    with page.figure(
        f"Entropy in the {' band, window '.join(found.best)}, on the channels that differ most.", 2.6
    ) as figure:
        for axes, c in zip(figure.subplots(1, len(best), squeeze=False)[0], best, strict=True):
            edges = np.histogram_bin_edges(found.entropies[:, c], 16).tolist()
            bars = [axes.hist(group[:, c], edges, alpha=0.55)[2] for group in groups]
            axes.set(title=printable(found.channels[c]), xlabel="bits", ylabel="trials")
        axes.legend(bars, map(printable, found.classes), frameon=False)
    with page.figure("Each class's mean entropy per channel, less the mean of all, in bits.", 2.8) as figure:
        for axes, name, row in zip(figure.subplots(1, len(means)), found.classes, means, strict=True):
            draw_values(axes, row - means.mean(axis=0), found.channels, name)


def waveforms(page: Page, data: Dataset, learned: Learned) -> None:
    series, detectors = learned
    hops = round(_SHOWN / series.hop)
    page.heading("The gestures")
    caption = "Each gesture's mean around its command, on the channels that it is known by. Shading is the spread."
    times, after = (np.arange(1 - hops, 1) + hops // 4) * series.hop, PHASES * (hops // 4)
    with page.figure(caption, 3.0) as figure:
        for axes, (name, own) in zip(
            figure.subplots(1, len(detectors), squeeze=False)[0], detectors.items(), strict=True
        ):
            is_muscular, channels = own.design[:2]
            examples = series.windows(
                np.exp(series.muscles / 2) if is_muscular else series.waves, own.best + after, hops
            )
            lines = []
            for channel in channels:
                mean, spread = examples[:, channel].mean(axis=0), examples[:, channel].std(axis=0)
                lines += axes.plot(times, mean, linewidth=1)
                axes.fill_between(times, mean - spread, mean + spread, alpha=0.12, linewidth=0)
            unit = "size of the muscle activity, uV" if is_muscular else "waveform, uV"
            axes.set(title=printable(name), xlabel="seconds", ylabel=unit)
            axes.legend(lines, [printable(data.settings.channels[channel]) for channel in channels], frameon=False)
