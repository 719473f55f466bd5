"""Teaches a model from today's cues, starting from the weights that it has, and refits its gate and its prompts."""

from dataclasses import replace

import numpy as np
from scipy import linalg

from edgebci.common.arrays import Floats, Ints
from edgebci.model import Model
from edgebci.table import parts
from edgebci.table.container import encode
from edgebci.training.data.split import Split
from edgebci.training.methods import METHODS
from edgebci.training.methods.auto import PENALTY, contrasts_of, eigenfilters, logistic, tangent_space
from edgebci.training.prior import BANDS
from edgebci.training.stages import warm_up
from edgebci.training.stages.gate import UNIT, has_rest, make_gate, observe, with_shift_weight
from edgebci.training.stages.prompt import (
    WRONG_ANSWERS,
    Separability,
    ask_trials,
    measure_separability,
    steps_for,
    unit_trust,
    with_trust,
)

# All set by hand.
_OLD_SECONDS = 120  # of today's signal, that the training's spreads count for
_OLD_TRIALS = 60  # the most that earlier days count for, so that trust follows the person
LEAST_CUES = 3  # of each class
_DOUBLING_TRIALS = 50  # trials that make the weights twice as hard to move


def _updated(features: Floats, sides: Ints, start: Floats, trials: float) -> Floats:
    chosen = features[sides != 0] - features[sides != 0].mean(axis=0)
    return logistic(chosen, (sides[sides != 0] > 0).astype(float), start, PENALTY * (1 + trials / _DOUBLING_TRIALS))


def _new_filters(split: Split, table: parts.Table, weights: Floats, trials: float) -> tuple[Floats, Floats, Floats]:
    """A score over spatial filters is a score in tangent space, where it can learn new ones. Returns their matrix,
    their weights, and how much each of them shares with each old one."""
    branch, space = table.branches[0], tangent_space(split)
    olds, sizes, starts = [], [], []
    for signals, whitener in zip(warm_up.bands_of(branch), space.whitener, strict=True):
        rows = branch.matrix[signals] @ np.linalg.inv(whitener)
        lengths = np.linalg.norm(rows, axis=1, keepdims=True)
        olds.append(rows / lengths)
        sizes.append(np.exp(np.log(lengths).mean()))
        starts.append(np.einsum("cs,si,sj->cij", weights[:, signals], olds[-1], olds[-1]))
    tangents = space.map(np.stack([split.covariances(band) for band in BANDS], axis=1))
    pairs = zip(contrasts_of(table.classes), np.stack(starts, axis=1).reshape(len(weights), -1), strict=True)
    learned = [_updated(tangents.reshape(len(tangents), -1), c.sides[split.truth], start, trials) for c, start in pairs]
    news, weights = eigenfilters(
        np.reshape(learned, (-1, *tangents.shape[1:])), [len(old) // len(weights) for old in olds]
    )
    overlaps = linalg.block_diag(*((new @ old.T) ** 2 for new, old in zip(news, olds, strict=True)))
    matrix = np.vstack([new @ whitener * size for new, whitener, size in zip(news, space.whitener, sizes, strict=True)])
    return matrix, weights, overlaps / np.maximum(overlaps.sum(axis=1, keepdims=True), 1)


def _matched(weights: Floats, inputs: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """Weights and biases whose scores have the mean and the spread of those wanted, so that every threshold holds."""
    weights = weights * (wanted.std(axis=0) / ((inputs @ weights.T).std(axis=0) + 1e-12))[:, None]
    return weights, wanted.mean(axis=0) - weights @ inputs.mean(axis=0)


def _replace_filters(split: Split, table: parts.Table, matrix: Floats, overlaps: Floats) -> None:
    """And carries over to the new filters what the gate and the warm-up know."""
    gate, trained = None if table.find(parts.Task) else table.find(parts.Gate), table.find(parts.WarmUp)

    def gate_inputs() -> Floats:
        return observe(split, table, split.probes(Model(encode(table)))).inputs

    before, hops = gate_inputs(), warm_up.hops_of(split, table)
    table.branches[0].matrix = matrix
    if gate:
        weights, biases = _matched((overlaps @ gate.weights)[None], gate_inputs(), before @ gate.weights[:, None])
        gate.weights, gate.bias = weights[0], gate.bias + float(biases[0])
    if trained:
        offset = overlaps @ (hops.powers.mean(axis=0) - trained.powers)
        changes: dict[int, Floats] = {
            task: overlaps @ own for task, own in warm_up.noted_changes(table, trained).items()
        }
        hops = warm_up.hops_of(split, table)
        share = len(split.trials) / (len(split.trials) + table.info.get("trials", 0))
        for task, own in warm_up.task_changes(hops).items():
            changes[task] = (1 - share) * changes.get(task, 0 * own) + share * (own + offset)
        warm_up.put_warm_up(table, trained.peaks, hops.powers.mean(axis=0) - offset, changes)


def learn(split: Split, table: parts.Table) -> list[str]:
    head, count, trials = table.head, len(split.trials), max(table.info.get("trials", 0), 0)
    if not count or isinstance(head, parts.Value):
        return []
    if np.bincount(split.truth, minlength=len(table.classes)).min() < LEAST_CUES:
        return [f"did not learn from the {count} cues, since that takes {LEAST_CUES} of each class"]
    if not isinstance(head, parts.Linear):
        return [f"did not learn from the {count} cues, since only a linear classifier can"]
    contrasts, method = contrasts_of(table.classes), METHODS.get(str(table.info.get("method")))
    shares = np.array([contrast.shares for contrast in contrasts]).T
    centred = np.eye(len(shares)) - 1 / len(shares)  # what all classes have in common changes no score
    weights: Floats = np.linalg.pinv(centred @ shares) @ centred @ head.weights
    before = split.stream_features(table.branches)
    wanted, logits = before @ weights.T, head.weights @ before.mean(axis=0) + head.biases
    if method and method.decimates and table.has_powers and len(warm_up.bands_of(table.branches[0])) == len(BANDS):
        matrix, weights, overlaps = _new_filters(split, table, weights, trials)
        _replace_filters(split, table, matrix, overlaps)
    else:
        features, truth = split.trial_features(table.branches)
        scale = np.sqrt(features.var(axis=0).mean()) * 3 + 1e-12
        starts = weights * scale / (wanted.std(axis=0)[:, None] + 1e-12)
        weights = np.array(
            [_updated(features / scale, c.sides[truth], w, trials) for c, w in zip(contrasts, starts, strict=True)]
        )
    after = split.stream_features(table.branches)
    head.weights = shares @ _matched(weights, after, wanted)[0]
    shift = logits - head.weights @ after.mean(axis=0) - head.biases
    head.biases = head.biases + shift
    if (prompt := table.find(parts.Prompt)) and prompt.weights.size:
        prompt.weights, prompt.steps[:, 2:] = head.weights, prompt.steps[:, 2:] + shift
    return [f"learned from {count} cues, beside the {trials} that it had learned from"]


def refit_trust(split: Split, table: parts.Table) -> list[str]:
    """Rescales the prompts' evidence by its spread today, and by the separability of today's cues. Says what it did."""
    if not (prompt := table.find(parts.Prompt)):
        return []
    wrong = float(np.clip(table.info.get("wrong_answers", WRONG_ANSWERS), 0.001, 0.5))
    measured, seconds = Separability.of(table.info.get("trust")), sum(run.duration for run in split.data.runs)
    trust, share = steps_for(prompt, table, measured, wrong)[0], seconds / (seconds + _OLD_SECONDS)
    today = unit_trust(split, prompt, split.probes(Model(encode(table))))
    unit = np.abs(prompt.steps[:, 0] / np.where(trust, trust, 1)) ** (1 - share) * today**share
    found = []
    if len(split.trials):
        asked = ask_trials(split.data, with_trust(table, prompt, unit, None, wrong), split.trials)
        measured = Separability.of(
            measured._replace(trials=min(measured.trials, _OLD_TRIALS))
            .merged(measure_separability(prompt, asked))
            .note()
        )
        table.info["trust"] = measured.note()
        right = int(np.sum(asked.guesses[:, 1] == asked.truth))
        found.append(f"got {right} of today's {len(split.trials)} cues right before it learned from them")
    table.extras = with_trust(table, prompt, unit, measured, wrong).extras
    return [*found, "refitted how far it trusts an answer"]


def refit_gate(split: Split, table: parts.Table) -> list[str]:
    """Blends the gate with one fitted to today's cues, if there is rest between them. Says what it did."""
    if not (gate := table.find(parts.Gate)):
        return []
    seen = observe(split, table, split.probes(Model(encode(table))))
    if not has_rest(seen, table):
        return ["re-centred the gate"]
    new, count = make_gate(seen, table), len(split.trials)
    share = count / (count + max(table.info.get("trials", 0), 20))
    terms = {
        name: (1 - share) * getattr(gate, name) + share * getattr(new, name) for name in ("bias", "contrast", "weights")
    }
    gate = replace(gate, **terms)
    levels = seen.levels(gate)[seen.is_idle]
    weight = len(levels) / (len(levels) + _OLD_SECONDS / 4 * table.rate / table.hop)
    gain = (UNIT / (levels.std() + 1e-9)) ** weight
    bias = gain * (gate.bias - weight * levels.mean())
    gate = replace(gate, bias=bias, contrast=gain * gate.contrast, weights=gain * gate.weights)
    table.put(with_shift_weight(gate, table.find(parts.Task)))
    return ["refitted the gate to today's rest"]
