"""Nothing that a method receives holds a held-out label or sample. Methods that cheat show it."""

import gc
import types
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

import edgebci
from edgebci import Recording
from edgebci.table import parts
from edgebci.training import METHODS, cross_validation, fit
from edgebci.training.data import split
from edgebci.training.data.dataset import Dataset
from edgebci.training.methods import csp
from edgebci.training.methods.method import select_setting
from edgebci.training.stages import gate, prompt
from tests import models
from tests.models import HANDS, accuracy

pytestmark = pytest.mark.filterwarnings("ignore::edgebci.EdgeBCIWarning")
FOUR = ("FC3", "C3", "C4", "CP4")


def reachable(root):
    """Every object that attributes, containers, closures and the bases of arrays lead to."""
    seen, waiting = {}, [root]
    while waiting:
        thing = waiting.pop()
        if id(thing) in seen or isinstance(thing, type | types.ModuleType):
            continue
        seen[id(thing)] = thing
        if isinstance(thing, types.FunctionType):
            waiting += [*(thing.__closure__ or ()), *(thing.__defaults__ or ())]
        else:
            waiting += [thing.base] if isinstance(thing, np.ndarray) else gc.get_referents(thing)
    return list(seen.values())


def memorise(given):
    """Fits a network to every labelled trial that it can find. Random labels are then all it needs."""
    data = max(
        (thing for thing in reachable(given) if isinstance(thing, Dataset)), key=lambda data: len(data.epochs.truth)
    )
    branch = data.settings.log_power({band: np.eye(4) for band in csp.BANK})
    return csp.classify(split.Split(data), [branch], "mlp")


@pytest.mark.parametrize("sessions", [1, 3])
def test_a_method_that_cheats_gains_nothing(monkeypatch, sessions):
    runs = [models.shuffled(models.run(n, FOUR, 100, 30 // sessions), n) for n in range(sessions)]
    monkeypatch.setitem(METHODS, "csp", replace(METHODS["csp"], fit=memorise))
    assert accuracy(edgebci.train(runs, HANDS, method="csp", folds=3, drift=False)) < 0.68

    class Leaky(split.Split):
        def __init__(self, data, test=None):
            super().__init__(data, test)
            self.hook = lambda: data

    monkeypatch.setattr(cross_validation, "Split", Leaky)
    assert accuracy(edgebci.train(runs, HANDS, method="csp", folds=3, drift=False)) > 0.9


def contents(given):
    """All numbers and events within reach, but for the signal check's levels, which are fitted once without labels."""
    given.settings = given.data.settings = replace(given.settings, front=None, floor=None)
    things = reachable(given)
    assert not any(isinstance(thing, edgebci.Event | parts.Front) for thing in things)
    assert not any(thing.path for thing in things if isinstance(thing, Recording))
    return sorted(thing.tobytes() for thing in things if isinstance(thing, np.ndarray))


@pytest.mark.parametrize("method", ["auto", "sbrcsp", "wavelet"])
@pytest.mark.parametrize("sessions", [1, 3])
def test_what_a_method_receives_does_not_depend_on_what_is_held_out(method, sessions):
    def dataset(runs):
        """After a fit to everything, with the caches full. The runs are views of one array."""
        whole, edges = np.concatenate([run.data for run in runs]), np.cumsum([run.n_samples for run in runs])
        views = [run.with_data(part) for run, part in zip(runs, np.split(whole, edges[:-1]), strict=True)]
        return fit(views, HANDS, method=method, folds=0, mains=0).data

    runs = [models.run(n, FOUR, 100) for n in range(sessions)]
    data, changed = dataset(runs), []
    test = split.outer_folds(data).tests[1]
    for run, held in zip(runs, split.held_samples(data, test), strict=True):
        other = run.with_data(np.where(held[:, None], run.data[::-1], run.data))
        swap = {"left": "right", "right": "left", "rest": "rest"}
        other.events = [e._replace(label=swap[e.label]) if held[round(e.onset * 100) + 50] else e for e in run.events]
        changed.append(other)
    altered = dataset(changed)
    assert (altered.epochs.truth != data.epochs.truth).nonzero()[0].tolist() == test.tolist()
    assert contents(split.Split(altered, test)) == contents(split.Split(data, test))


def test_no_fitted_window_overlaps_a_held_out_one():
    noise = np.random.default_rng(0).normal(0, 10, (12_000, 4))
    events = [(4 + 0.4 * n, 3, "left" if n % 2 else "right") for n in range(250)]
    data = fit(Recording(noise, 100, FOUR, events), HANDS, method="csp", folds=0).data
    for test in split.outer_folds(data).tests:
        assert (
            np.abs(split.Split(data, test).epochs.ends[:, None] - data.epochs.ends[test]).min() >= data.settings.window
        )


def test_a_window_before_the_onset_holds_nothing_from_after_it_at_another_rate():
    random = np.random.default_rng(0)
    data, labels = random.normal(0, 1, (62_000, 2)), random.permutation(["a", "b"] * 30)
    for n, label in enumerate(labels, 1):
        data[1000 * n :][:100] *= 1000 if label == "a" else 1
    recording = Recording(data, 500, ["G1", "G2"], [(2 * n, 0, label) for n, label in enumerate(labels, 1)])
    scores = [
        accuracy(edgebci.train(recording, ("a", "b"), method="csp", rate=100, window=window))
        for window in ("before1", "onset")
    ]
    assert scores[0] < 0.66 < 0.95 < scores[1]


def test_a_folds_dataset_is_whole():
    run = models.run(0, FOUR, 100)
    run = Recording(run.data, 100, FOUR, [*run.events, (150, 2, "BAD_sneeze")])
    data = fit(run, HANDS, method="csp", folds=0).data
    fold = split.Split(data, split.outer_folds(data).tests[0]).data
    assert fold.is_scored(0, np.array([14_900, 15_100, 15_600])).tolist() == [True, False, True]
    assert (data.rate, data.at, len(data.truth)) == (100, 3.5, len(data.epochs.truth))  # as they were released
    with pytest.raises(FrozenInstanceError):
        fold.settings.hop = 1


def tuning(stage, spoil):
    """What each fold is given by a stage's tuning, and the final table, after `spoil` has changed the first fold."""
    data = fit([models.run(n, FOUR, 100) for n in range(3)], HANDS).data
    table, fitted = cross_validation.fit_table(split.Split(data))
    table.info |= {"at": 3.5, **fitted.choices}
    held_out = cross_validation.cross_validate(data)
    return stage.tune(data, table, spoil(held_out)), table


def test_a_fold_has_no_say_in_its_own_gate_threshold():
    def with_lucky_answers(held_out):
        """The first fold's answers decide whether the person counts as able, and so how strict the gate is."""
        scores = np.eye(2)[held_out.answers.truth]
        guessed = np.concatenate(held_out.tests[1:])[::2]
        scores[guessed] = scores[guessed, ::-1]
        return held_out._replace(answers=replace(held_out.answers, scores=scores))

    def with_wrong_answers(held_out):
        held_out = with_lucky_answers(held_out)
        held_out.answers.scores[held_out.tests[0]] = held_out.answers.scores[held_out.tests[0], ::-1]
        return held_out

    (lucky, one), (wrong, other) = (tuning(gate.STAGE, spoil) for spoil in (with_lucky_answers, with_wrong_answers))
    assert one.find(parts.Gate).open < other.find(parts.Gate).open
    assert np.array_equal(lucky.folds[0][0].trace.label, wrong.folds[0][0].trace.label)
    assert (lucky.folds[0][0].trace.label >= 0).any()


def test_a_fold_has_no_say_in_its_own_trust(monkeypatch):
    measure, counts = prompt.measure_separability, []
    monkeypatch.setattr(prompt, "measure_separability", lambda own, asked: counts.append(asked) or measure(own, asked))
    held_out, _ = tuning(prompt.STAGE, lambda held_out: held_out)
    everything, *for_folds = counts[-4:]
    for test, asked in zip(held_out.tests, for_folds, strict=True):
        assert np.array_equal(asked.scores, np.delete(everything.scores, test, axis=0), equal_nan=True)


@pytest.mark.parametrize(("gained", "chosen"), [(2, "default"), (4, "default"), (12, "other")])
def test_a_search_leaves_its_default_only_for_a_significant_gain(gained, chosen):
    given = split.Split(fit(models.run(0, FOUR, 100), HANDS, method="csp", folds=0).data)
    correct = {name: np.zeros(len(given.truth)) for name in ("default", "other", *"abcdefg")}
    correct["other"][:gained] = 1
    assert select_setting(given, correct, "default") == chosen
