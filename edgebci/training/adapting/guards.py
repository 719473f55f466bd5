"""Moves a model's guards to today's signal, and gives a model those that it lacks."""

from collections import Counter

import numpy as np

from edgebci._core import Decoder
from edgebci.common.arrays import Floats
from edgebci.errors import EdgeBCIError
from edgebci.model import Model
from edgebci.table import parts
from edgebci.table.container import encode
from edgebci.training.adapting.centring import transport
from edgebci.training.data.split import Split
from edgebci.training.options import BANDS
from edgebci.training.stages import gate, task
from edgebci.training.stages.stage import has_rest_class, listen_held_out

# Set by hand.
_LOOKS, _AGREEING = 10, 0.8  # at each run for a swap, and the share of them that must find the same one
_OLD_PROMPTS = 60  # the most that earlier days count for, so that the log odds follow the person


def refuse_swap(model: Model, split: Split) -> None:
    """Adapting to swapped leads would hide the swap, and turn the answers round."""
    for run in split.data.runs if model.table.find(parts.Likeness) else ():
        decoder, found = Decoder(model, run.rail), []
        for block in np.array_split(run.data, _LOOKS):
            decoder.scan(block)
            found.append(decoder.diagnose())
        diagnosis, count = Counter(found).most_common(1)[0]
        if diagnosis and diagnosis.cause == "swap" and count >= _AGREEING * _LOOKS:
            raise EdgeBCIError(f"cannot adapt, since {diagnosis}")


def _shift(split: Split, own: parts.Task, at_rest: bool) -> float:
    """How far today's scores lie from those of training. Without cues, it is judged as task.c does in a warm-up."""
    probes, spans = task.hop_powers(split, own), task.find_spans(split)
    if task.has_both(spans):
        return float(task.levels_of(own, spans, probes)[1] - own.levels[1])
    hops = np.concatenate([found.powers[split.is_valid(run, found.trace)] for run, found in enumerate(probes)])
    under, over = (np.log(hops + 1e-20) @ own.weights).mean() - own.levels if len(hops) else (0, 0)
    return float(under if at_rest or under < 0 else min(max(2 * over, 0), under))


def recentre_task(split: Split, table: parts.Table, gains: Floats, move: Floats | None, at_rest: bool) -> None:
    """`move` turns today's signal, less the gains, into that of training."""
    if not (own := table.find(parts.Task)):
        return
    own.matrix = (own.matrix if move is None else own.matrix @ move) / gains
    shift = _shift(split, own, at_rest)
    own.levels, own.steps[:, 1] = own.levels + shift, own.steps[:, 1] - own.steps[:, 0] * shift
    if gated := table.find(parts.TaskGate):
        gated.bias -= gated.shift_weight * shift


def pattern_move(old: parts.Likeness | None, new: parts.Likeness | None, gains: Floats) -> Floats | None:
    if not old or not new:
        return None
    today = new.reference / np.outer(gains, gains)
    return transport(old.reference, today * np.trace(old.reference) / np.trace(today))


def refit_odds(fresh: Split, table: parts.Table) -> None:
    """Sets the task's log odds by how well it tells the cues that are new to it from rest."""
    if table.find(parts.Task) and len(fresh.trials):
        old = task.Separability.of(table.info.get("task"))
        heard = listen_held_out(fresh.data, Model(encode(table)), fresh.trials)
        today = task.measure_separability(heard, table.classes, old)
        task.calibrate(table, old, old._replace(prompts=min(old.prompts, _OLD_PROMPTS)).merged(today))


def add_task(split: Split, table: parts.Table) -> list[str]:
    """Also puts the gate on the task's powers, at the threshold that it had. Says what it did."""
    band = next((name for name in BANDS if name == table.info.get("band")), None)
    if table.find(parts.Task) or not task.can_have_task(split, table, band):
        return []
    if not task.put_task(split, table, band):
        return []
    old, seen = table.find(parts.Gate), gate.observe(split, table, split.probes(Model(encode(table))))
    if old or (gate.has_rest(seen, table) and has_rest_class(table) and "self_paced" in table.info):
        table.put(gate.with_threshold(gate.make_gate(seen, table), old.open / gate.UNIT if old else gate.VETO))
    return ["added the guard against answers at rest"]


def put_likeness(table: parts.Table, old: parts.Likeness | None, new: parts.Likeness | None) -> list[str]:
    """Says what it did."""
    if new:
        table.put(new)
        return ["took today's signal as the one to expect" if old else "added the guard against an unlike signal"]
    return ["dropped the guard against an unlike signal, since too little of today's is valid"] if old else []
