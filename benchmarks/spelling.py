"""The scanning speller on a replay of real blinks. Nobody spelled: a program joins recorded pieces of 2 s, a long blink
when the highlight is on the right row or key and an ordinary one when it is not, and undoes each mistake."""

import warnings

import numpy as np

import edgebci
from benchmarks.common import print_table
from benchmarks.gestures import trained
from edgebci.web.scanning import Scanner
from edgebci.web.speller import Speller

SENTENCE = "PLEASE OPEN THE WINDOW"
PACE = 2.0  # seconds


def replay(model: edgebci.Model, run: edgebci.Recording) -> list[str]:
    size, random = round(PACE * run.rate), np.random.default_rng(0)
    pieces = {label: [round(e.onset * run.rate) for e in run.events if e.label == label] for label in ("long", "short")}
    decoder, speller = edgebci.Decoder(model), Speller()
    scanner = Scanner(speller, ["select"], False, PACE, None)
    seconds, mistakes, label, step, rows, played = 0.0, 0, None, None, run.data[:0], run.data[:size]
    while speller.text != SENTENCE and seconds < 3600:
        now = speller.row, speller.column, speller.text
        if now != step and scanner.waited >= 0:  # a person acts once on each highlight, as it comes
            start = random.choice(pieces["long" if scanner.wanted(SENTENCE) else "short"])
            rows, step = run.data[start : start + size], now
            rows = rows - rows[:25].mean(axis=0) + played[-25:].mean(axis=0)
        if len(rows) < model.hop:  # the quiet end of the last piece, mirrored, fills the wait
            rows = np.concatenate([rows, np.concatenate([played, rows])[:-64:-1]])
        played = np.concatenate([played[-size:], rows[: model.hop]])
        before = speller.text
        for decision in decoder.push(rows[: model.hop]):
            if decision.label and decision.label != label:
                scanner.command(decision.label)
            label = decision.label
            scanner.tick(model.hop / model.rate * (decision.state == "ok"))
        seconds, rows = seconds + len(rows[: model.hop]) / run.rate, rows[model.hop :]
        mistakes += len(speller.text) > len(before) and not SENTENCE.startswith(speller.text)
    return [f"{60 * len(speller.text) / seconds:.1f}", str(mistakes), "yes" if speller.text == SENTENCE else "no"]


def main() -> None:
    warnings.simplefilter("ignore")
    rows = ([f"blinks{n}", *replay(*trained(f"blinks{n}")[0])] for n in range(1, 7))
    print_table(["Replay of", "Characters a minute", "Wrong characters, undone", "Finished"], rows)


if __name__ == "__main__":
    main()
