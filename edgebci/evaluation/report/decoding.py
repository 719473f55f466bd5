"""The reports of `train` and `evaluate`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import signal

from edgebci.common.text import printable
from edgebci.evaluation import Evaluation, summary
from edgebci.evaluation.report import eyes, methods
from edgebci.evaluation.report.page import Page
from edgebci.evaluation.report.scalp import colour_bar, draw_values
from edgebci.evaluation.studies import flow_of
from edgebci.model import Model
from edgebci.scoring.streams import Stretch
from edgebci.scoring.verdict import GOOD
from edgebci.table import parts
from edgebci.training import METHODS, Training
from edgebci.training.data.dataset import Dataset
from edgebci.training.data.ica import Separation
from edgebci.training.data.split import Split
from edgebci.training.methods.gesture import Learned
from edgebci.training.methods.region import Search


def _verdict(page: Page, scores: dict[str, Any] | None, is_simulated: bool) -> None:
    if scores:
        stream = scores["stream"]
        result = f"{stream['hits']} of {stream['cues']} cues hit, {stream['wrong']} wrong commands"
        result += f", {stream['false_commands']} false ones"
        page.lead(f"{scores['verdict'].capitalize()}: {result}. {scores['advice']}", scores["verdict"] == GOOD)
        for warning in scores.get("warnings", []):
            page.lead(f"Warning: {warning}.")
    if is_simulated:
        page.lead(summary.SIMULATED)


def _confusion(page: Page, scores: dict[str, Any]) -> None:
    page.heading("Confusion matrix")
    page.table(summary.confusion_rows(scores), ["", *(f"answered {name}" for name in scores["classes"])])


def _patterns(page: Page, training: Training) -> None:
    """A filter's pattern is where on the scalp its signal comes from: the filter through the covariance."""
    data, branch = training.data, training.fit.branches[0]
    features, truth = Split(data).trial_features(training.fit.branches)
    means = np.array([features[truth == k].mean(axis=0) for k in range(len(data.settings.classes))])
    contrast = np.ptp(means, axis=0) / (features.std(axis=0) + 1e-12)
    page.heading("Scalp patterns")
    if type(branch) not in (parts.LogPower, parts.BandPower):
        with page.figure("Each class's mean feature less the mean of all, in standard deviations.", 2.8) as figure:
            values = ((means - features.mean(axis=0)) / (features.std(axis=0) + 1e-12)).reshape(
                len(means), -1, len(data.settings.names)
            )
            for axes, name, row in zip(
                figure.subplots(1, len(means)), data.settings.classes, values.mean(axis=1), strict=True
            ):
                draw_values(axes, row, data.settings.names, name)
            colour_bar(figure, "standard deviations")
        return
    best, slow, step = np.argsort(-contrast)[:4], data.signals[0][:100_000], 1
    if data.settings.decimation:
        slow = signal.upfirdn(
            data.settings.decimation.taps, slow, down=(step := data.settings.decimation.factor), axis=0
        )
    with page.figure(
        "Where the rhythms that best tell the classes apart come from, seen from above with the nose at the top. Red "
        "is where a rhythm is strongest. Imagining a movement quiets the rhythm over the opposite side of the head.",
        3.0,
    ) as figure:
        for axes, n in zip(figure.subplots(1, len(best), squeeze=False)[0], best, strict=True):
            filtered = signal.sosfilt(branch.sos[n], slow, axis=0)
            pattern = filtered.T @ (filtered @ branch.matrix[n])
            hertz, gain = signal.sosfreqz(branch.sos[n], 2048, fs=data.settings.rate / step)
            passed = hertz[np.abs(gain) > 0.7 * np.abs(gain).max()]
            quietest = printable(data.settings.classes[means[:, n].argmin()][:20])
            title = f"{passed[0]:.0f}-{passed[-1]:.0f} Hz\nquiets during {quietest}"
            draw_values(axes, pattern / pattern[np.abs(pattern).argmax()], data.settings.channels, title)
        colour_bar(figure, "share of the rhythm's peak")


def _spectra(page: Page, data: Dataset) -> None:
    windows = data.windows(data.filtered((0, 0)))
    hertz, power = signal.welch(
        windows, data.settings.rate, nperseg=min(round(data.settings.rate), data.settings.window), axis=1
    )
    shown = (hertz >= 2) & (hertz <= (110 if METHODS[data.settings.options.method].is_wideband else 40))
    levels = 10 * np.log10(power[:, shown] + 1e-20)
    means = np.array([levels[data.epochs.truth == k].mean(axis=0) for k in range(len(data.settings.classes))])
    best = np.argsort(-np.ptp(means[:, hertz[shown] >= 7], axis=0).mean(axis=0))[:3]
    page.heading("Spectra per class")
    with page.figure(
        "Mean power in the decision window, on the channels where the classes differ most.", 2.7
    ) as figure:
        for axes, c in zip(figure.subplots(1, len(best), squeeze=False)[0], sorted(best), strict=True):
            lines = axes.plot(hertz[shown], means[:, :, c].T)
            axes.set(title=printable(data.settings.names[c]), xlabel="Hz", ylabel="dB re 1 uV²/Hz")
        axes.legend(lines, map(printable, data.settings.classes), frameon=False)


def trace(page: Page, classes: Sequence[str], stretches: Sequence[Stretch], caption: str) -> None:
    """The first three minutes of each of the first six stretches."""
    shown = [stretch for stretch in stretches if stretch.counted.any()][:6]
    page.heading("Decisions against the cues")
    with page.figure(
        f"{caption} Shading is the cue, lines are scores, and bars on top are commands.", 0.5 + 1.5 * len(shown)
    ) as figure:
        for axes, (recording, decisions, cues, counted) in zip(
            figure.subplots(len(shown), squeeze=False)[:, 0], shown, strict=True
        ):
            seconds = decisions.sample / recording.rate
            inside = counted & (seconds <= seconds[counted][0] + 180)
            times, lines = seconds[inside], []
            for k in range(len(classes)):
                lines += axes.plot(times, decisions.scores[inside, k], f"C{k}", linewidth=0.9)
                axes.fill_between(times, 1.05, 1.15, decisions.label[inside] == k, color=f"C{k}", linewidth=0)
            for cue in cues:
                if times[0] - cue.duration <= cue.onset <= times[-1]:
                    color = f"C{classes.index(cue.label)}"
                    axes.axvspan(cue.onset, cue.onset + max(cue.duration, 0.5), color=color, alpha=0.18, linewidth=0)
            axes.set(ylim=(0, 1.15), xlim=(times[0] - 0.1, times[-1]), ylabel="score")
        axes.set_xlabel("seconds")
        figure.legend(
            lines, map(printable, classes), loc="outside upper right", ncols=min(len(classes), 8), frameon=False
        )


def _budget(page: Page, model: Model) -> None:
    page.heading("The model and its device budget")
    page.table(summary.model_rows(model) + summary.budget_rows(model))


def training_report(training: Training) -> Page:
    model, data, page = training.model, training.data, Page("Training report")
    scores = model.info.get("cross_validation")
    if not scores:
        page.lead(
            "This model has no cross-validated score. `edgebci evaluate` scores one with classes on cued recordings."
        )
    _verdict(page, scores, model.info["simulated"])
    page.table(row for row in summary.training_rows(model) if row[0] != "Verdict" and row[1] != summary.SIMULATED)
    if isinstance(training.fit.details, Separation):
        eyes.components(page, data.runs[0], data.settings.names, training.fit.details)
    elif isinstance(training.fit.details, Learned):
        methods.waveforms(page, data, training.fit.details)
    elif data.settings.classes and np.bincount(data.epochs.truth, minlength=len(data.settings.classes)).min() >= 3:
        _patterns(page, training)
        _spectra(page, data)
    if scores:
        _confusion(page, scores)
        trace(page, data.settings.classes, training.held_out, "Held-out signal only.")
    if model.info["from_emg"]:
        methods.onsets(page, data.sources[0])
    if isinstance(training.fit.details, Search):
        methods.regions(page, training.fit.details, data.settings.names)
    if model.table.find(parts.Transfer):
        methods.flow(page, flow_of(data))
    page.heading("Dropped trials and channels")
    page.table(summary.dropped_rows(model, data) or [("None", "every channel and trial was used")])
    _budget(page, model)
    return page


def evaluation_report(model: Model, evaluation: Evaluation) -> Page:
    page, scores = Page("Evaluation report"), evaluation.scores
    _verdict(page, scores, scores["simulated"])
    page.table(summary.score_rows(scores)[:-1])
    _confusion(page, scores)
    trace(page, model.classes, evaluation.stretches, "The core's decisions.")
    _budget(page, model)
    return page
