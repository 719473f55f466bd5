"""Chooses how scores become commands: smoothing, threshold and dwell."""

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from edgebci._core import apply_rule
from edgebci.common.arrays import Ints
from edgebci.errors import warn
from edgebci.model import is_rest
from edgebci.scoring.commands import StreamScorer, Tally, figures
from edgebci.table import parts
from edgebci.training.data.dataset import Dataset, Settings
from edgebci.training.data.split import Split
from edgebci.training.methods import Fit
from edgebci.training.stages.stage import HeldOut, Stage, has_rest_class, scorer

# All set by hand.
FALSE_COMMANDS = 2.0  # a minute, when there is a rest class and the user names no rate
_THRESHOLDS = (*np.arange(0.35, 0.951, 0.025), 0.97, 0.98, 0.99, 0.997, 0.9995, 0.99999)
_MOST_STRAY = 0.5  # of the idle time: a command that never ends would otherwise pass for a single false one
Setting = tuple[float, float]
"""A threshold and a dwell."""


def make_rule(settings: Settings, classes: list[str], threshold: float | None, dwell: float | None) -> parts.Rule:
    """Smoothing and the default dwell each take a tenth of the window. A command ends well below where it began."""
    tenth, even = settings.window_hops / 10, 1 / len(classes)
    enter = even + 0.3 * (1 - even) if threshold is None else threshold
    keep = 0.9 * enter if len(classes) == 1 else min(enter, (enter + even) / 2)
    hops = tenth if dwell is None else dwell * settings.rate / settings.hop
    never = np.array([is_rest(name) for name in classes])
    return parts.Rule(1 - np.exp(-1 / tenth), max(round(hops), 1), *np.where(never, parts.NEVER, [[enter], [keep]]))


class Tuned(NamedTuple):
    rule: parts.Rule
    figures: dict[str, Any]  # on the streams that chose the rule, so they flatter it
    labels: list[Ints]  # each fold's commands, under the rule that the other folds choose


def rule_for_rate(
    data: Dataset, folds: Sequence[StreamScorer], per_minute: float, held_out: HeldOut | None = None
) -> Tuned:
    """The rule with the most hits in the held-out streams, among those that stay within the rate of false commands.

    Thresholds are tried from the top down and only until one fails: a lower one that passes does so by luck. The
    commands go through the gates of `held_out`, if it has any.
    """
    seconds, count = data.settings.window / data.settings.rate, len(data.settings.classes)

    @cache
    def rule_of(setting: Setting) -> parts.Rule:
        return make_rule(data.settings, data.settings.classes, *setting)

    def labels(setting: Setting, fold: int) -> Ints:
        rule = rule_of(setting)
        given = apply_rule(folds[fold].scores, rule.smoothing, rule.dwell, rule.enter, rule.keep)
        return held_out.gated(fold, given, held_out.tables[fold].find(parts.Gate)) if held_out else given

    @cache
    def tally(setting: Setting, fold: int) -> Tally:
        return folds[fold].tally(labels(setting, fold))

    def choose(chosen_on: Sequence[int]) -> tuple[Setting, dict[str, Any]]:
        passed, strictest, failed = [], None, set()
        for threshold, dwell in product(_THRESHOLDS[::-1], (seconds / 3, seconds / 6, seconds / 15)):
            if dwell in failed or threshold < 1 / count:
                continue
            setting = float(threshold), dwell
            result = figures([tally(setting, fold) for fold in chosen_on], count)
            strictest = strictest or (setting, result)
            if result["false_per_minute"] > per_minute or result["stray_share"] > _MOST_STRAY:
                failed.add(dwell)
            else:
                passed.append((setting, result))
        assert strictest
        return max(passed or [strictest], key=lambda pair: pair[1]["hits"] - pair[1]["wrong"] / 2)

    every = range(len(folds))
    setting, result = choose(every)
    return Tuned(rule_of(setting), result, [labels(choose([n for n in every if n != k])[0], k) for k in every])


def fit_rule(split: Split, fitted: Fit, table: parts.Table) -> None:
    options = split.options
    threshold = fitted.threshold if options.threshold is None else options.threshold
    table.rule = make_rule(split.settings, table.classes, threshold, options.dwell)


def fit_momentary_rule(split: Split, fitted: Fit, table: parts.Table) -> None:
    """No smoothing and no hysteresis, for commands that are over in a moment."""
    fit_rule(split, fitted, table)
    dwell = 1 if split.options.dwell is None else table.rule.dwell
    table.rule = parts.Rule(1, dwell, table.rule.enter, table.rule.enter)


def tune_rule(data: Dataset, table: parts.Table, held_out: HeldOut) -> HeldOut:
    """Give the table the rule for the rate of false commands, if one is wanted. Each fold is returned with the
    commands of the rule that the other folds choose, so that it stays held out."""
    options, asked = data.settings.options, data.settings.options.false_commands
    if asked is None and has_rest_class(table) and (options.threshold, options.dwell) == (None, None):
        asked = FALSE_COMMANDS
    if asked is None or (table.find(parts.Gate) and not has_rest_class(table)):
        return held_out
    scorers = [scorer(data, fold, table.info["at"]) for fold in held_out.folds]
    if sum(own.idle_minutes for own in scorers) < 0.1:
        warn(
            "the recordings hold too little time without a cue to measure false commands; the threshold is the default"
        )
        return held_out
    table.rule, result, labels = rule_for_rate(data, scorers, asked, held_out)
    table.info["self_paced"] = {"asked": asked, **result}
    if result["false_per_minute"] > asked:
        warn(f"no threshold keeps false commands under {asked:g} a minute; the strictest one was used")
    return held_out.relabelled(labels)


STAGE = Stage("rule", fit_rule, tune_rule)
MOMENTARY = Stage("momentary_rule", fit_momentary_rule)
