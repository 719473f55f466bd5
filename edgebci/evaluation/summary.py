"""Results as rows of a name and a text, which the terminal and the reports both show."""

from typing import Any

from edgebci import paradigms
from edgebci.common.text import listing
from edgebci.model import Model, is_rest
from edgebci.scoring.budget import budget
from edgebci.table.parts import Gate, Likeness, Task
from edgebci.training.data.dataset import Dataset

Rows = list[tuple[str, str]]
SIMULATED = "These figures come from simulated data."
_REJUDGE = "`edgebci evaluate` judges the commands too."


def score_rows(scores: dict[str, Any]) -> Rows:
    low, high = scores["interval"]
    how = f", cross-validated over {scores['scheme']}" if "scheme" in scores else ""
    auc = "none, with one class" if scores["auc"] is None else f"{scores['auc']:.2f}"
    rows = [
        ("Accuracy", f"{scores['accuracy']:.1%} ({scores['correct']} of {scores['trials']} cues{how})"),
        ("Interval", f"{low:.0%} to {high:.0%} (95%)"),
        ("Chance", f"guessing reaches up to {scores['chance_bound']:.0%} with this many cues"),
        ("Agreement", f"F1 {scores['f1']:.2f}, kappa {scores['kappa']:.2f}, AUC {auc}"),
    ]
    if scores["unanswered"]:
        rows.append(("Unanswered", f"{scores['unanswered']} cues had no scores, and count as wrong"))
    if scores.get("cut_off"):
        rows.append(("Cut off", f"{scores['cut_off']} cues lie too near the end to be answered, and are not counted"))
    if scores.get("rejected"):
        rows.append(("Rejected", f"{scores['rejected']} trials touch time marked BAD, and are not counted"))
    if "stream" not in scores:
        return [*rows, ("Verdict", f"{scores['verdict'].capitalize()}, by accuracy alone. {_REJUDGE}")]
    rows += stream_rows(scores["stream"]) + (prompt_rows(scores["prompts"], scores) if "prompts" in scores else [])
    return [*rows, ("Verdict", f"{scores['verdict'].capitalize()}. {scores['advice']}")]


def confusion_rows(scores: dict[str, Any]) -> list[tuple[object, ...]]:
    """A row for each cued class, with how often each class was the answer."""
    return [(f"cued {name}", *row) for name, row in zip(scores["classes"], scores["confusion"], strict=True)]


def stream_rows(stream: dict[str, Any]) -> Rows:
    cues, hits, wrong, idle = (stream[key] for key in ("cues", "hits", "wrong", "idle_minutes"))
    delay = "no hits" if stream["delay"] is None else f"{stream['delay']:.1f} s from the cue to a hit (median)"
    false = f"{stream['false_per_minute']:.1f} a minute ({stream['false_commands']} in {idle:.1f} idle minutes)"
    rows = [
        ("Hits", f"{hits} of {cues} cues; {wrong} got the wrong command, and {cues - hits - wrong} got none"),
        ("False commands", false if idle else f"{stream['false_commands']}, with no idle time to measure them in"),
    ]
    if idle and "idle_share" in stream and "stray_share" in stream:
        stray = f"{stream['stray_share']:.0%} without the ends of right commands"
        rows.append(("Idle time", f"a command was on for {stream['idle_share']:.0%} of it; {stray}"))
    if stream.get("repeated"):
        rows.append(("Repeated", f"{stream['repeated']} right commands came after a cue's first command"))
    if commands := hits + wrong + stream["false_commands"]:
        rows.append(("Meant", f"{hits} of {commands} commands ({hits / commands:.0%})"))
    return [*rows, ("Delay", delay), ("Transfer rate", f"{stream['bits_per_minute']:.1f} bits a minute")]


def _at_rest(resting: dict[str, Any] | None) -> str:
    if not resting:
        return "not measured. `edgebci evaluate` does that"
    if not resting["prompts"]:
        return "not measured, since there is no rest between the cues. Expect about as many answers as at the cues"
    return (
        f"{resting['answered']:.0%} answered ({resting['answers']} of {resting['prompts']} prompts), and none was meant"
    )


def _questions(found: dict[str, Any]) -> str:
    text = f"expect {found['answered']:.0%} of questions to be answered"
    if found["prompts"]:
        text += f", after {found['prompts']:.1f} prompts, and {found['wrong']:.1%} of those wrongly"
    resting = found["answered_at_rest"]
    return f"{text}; " + ("at rest, not measured" if resting is None else f"at rest, {resting:.1%} get an answer")


def prompt_rows(asked: dict[str, Any], scores: dict[str, Any] | None = None) -> Rows:
    """`scores` holds what the same model does at rest, and with confirmed questions."""
    scores = scores or {}
    answers = f"{asked['answered']:.0%} answered"
    if asked["answers"]:
        answers += f", after {asked['delay'] or 0:.1f} s (median); "
        answers += f"{asked['wrong_answers']} of {asked['answers']} answers were wrong"
    guesses = f"right for {asked['early_accuracy']:.0%} after 1.5 s, and {asked['accuracy']:.0%} at the end"
    if asked["repeated_accuracy"] is not None:
        guesses += (
            f"; {asked['repeated_accuracy']:.0%} for the {asked['repeated_cues']} cues that repeat the one before"
        )
    rows = [("With prompts", answers), ("Prompts at rest", _at_rest(scores.get("prompts_at_rest")))]
    rows += [("Confirmed", _questions(scores["questions"]))] if "questions" in scores else []
    return [*rows, ("Forced answer", guesses)]


COMMAND_COLUMNS = ("hits", "wrong", "false a minute", "on when idle", "delay", "verdict")


def command_cells(scores: dict[str, Any]) -> list[str]:
    """The commands and the verdict in one row, under `COMMAND_COLUMNS`."""
    stream = scores["stream"]
    idle = [f"{stream['false_per_minute']:.1f}", f"{stream['idle_share']:.0%}"] if stream["idle_minutes"] else "--"
    delay = "-" if stream["delay"] is None else f"{stream['delay']:.1f} s"
    return [f"{stream['hits']} of {stream['cues']}", str(stream["wrong"]), *idle, delay, scores["verdict"]]


def guard_rows(model: Model) -> Rows:
    """Which guards a model has, and what it means that one is missing."""
    if "task" not in paradigms.for_model(model).stages:
        return []
    has_task, has_likeness = (bool(model.table.find(kind)) for kind in (Task, Likeness))
    present = ["answers only on evidence of the task"] * has_task + ["silent on an unlike signal"] * has_likeness
    rows = [("Guards", "; ".join(present))] if present else []
    if not has_task:
        remedy = "`edgebci adapt` on cues with pauses between them adds it"
        rows.append(("Missing", f"the guard against answers at rest, so a resting person gets answers too. {remedy}"))
    if not has_likeness:
        remedy = "`edgebci adapt` adds it"
        rows.append(("Missing", f"the guard against an unlike signal, so noise or a bad lead gives commands. {remedy}"))
    return rows


def model_rows(model: Model) -> Rows:
    info, rule = model.info, model.table.rule
    chosen = ("classifier", "band", "bands", "window", "bins", "region_size", "targets", "components")
    details = "".join(f"; {key.replace('_', ' ')} {info[key]}" for key in chosen if key in info)
    threshold = next((t for name, t in zip(model.classes, model.thresholds, strict=True) if not is_rest(name)), 0)
    step = model.hop / model.rate
    gated = ", if the gate finds the signal unlike rest" if model.table.find(Gate) else ""
    return [
        ("Model", f"{model.id}, {info.get('method', 'method unknown')}{details}"),
        ("Classes", listing(model.classes)),
        ("Channels", f"{listing(model.channels)} at {model.rate:g} Hz"),
        ("Decisions", f"every {step:.3g} s from the last {model.window / model.rate:.3g} s"),
        ("Command", f"after {rule.dwell * step:.2g} s over a threshold of {threshold:.4g}{gated}"),
        *guard_rows(model),
    ]


def budget_rows(model: Model) -> Rows:
    needs = budget(model)
    counting = (
        f" and {needs['counting_steps_per_second']:,} integer steps" if needs["counting_steps_per_second"] else ""
    )
    return [
        ("Memory", f"{needs['table_bytes']:,} bytes of table and {needs['state_bytes']:,} of state"),
        ("Work", f"{needs['float_operations_per_second']:,} float operations{counting} a second"),
        (
            "Cortex-M4F",
            f"an estimated {needs['estimated_m4_instructions_per_second'] / 1e6:.2f} million instructions a second",
        ),
    ]


def training_rows(model: Model) -> Rows:
    """How a model was trained, and how well."""
    info = model.info
    rows = [("Note", note) for note in info.get("notes", [])]
    if info.get("simulated"):
        rows.append(("Note", SIMULATED))
    scores = info.get("cross_validation")
    if adapted := info.get("adapted"):
        origin = f"from model {adapted['from']}, on {adapted['seconds']:g} s of signal"
        rows.append(("Adapted", f"{origin}; any figures below are older"))
    if tuned := info.get("self_paced"):
        aim = f"set for {tuned['asked']:g} false commands a minute"
        if scores and "stream" in scores:
            rows.append(("Self-paced", f"{aim}. Below, each fold has the threshold that the others chose"))
        else:
            rows += [("Self-paced", f"{aim}. On the data that set it, which flatters it:"), *stream_rows(tuned)[:3]]
    return rows + (score_rows(scores) if scores else [])


def adapted_rows(model: Model) -> Rows:
    adapted = model.info["adapted"]
    origin = f"{model.id}, from {adapted['from']} and {adapted['seconds']:g} s of signal"
    missing = [row for row in guard_rows(model) if row[0] == "Missing"]
    return [("Model", origin), *(("Changed", change) for change in adapted["changes"]), *missing]


def dropped_rows(model: Model, data: Dataset) -> Rows:
    rows = [("Left out", f"channel {name}: it is {why}") for name, why in model.info["dropped_channels"].items()]
    for epoch, why in sorted(data.dropped.items()):
        run, _, onset, truth, _ = (column[epoch] for column in data.epochs)
        where = path.name if (path := data.sources[run].path) else f"recording {run + 1}"
        rows.append(("Not fitted", f"{data.settings.classes[truth]} at {onset:.1f} s in {where}: {why}"))
    return rows
