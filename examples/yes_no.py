"""Asks confirmed questions, and answers them by imagery. It needs a model of two classes, whose first command is yes.

python examples/yes_no.py me.ebci /dev/ttyUSB0
"""

import sys

import edgebci

QUESTIONS = ("Are you comfortable?", "Would you like some water?", "Shall we go on?")

model = edgebci.load(sys.argv[1])
yes, no = sorted(model.classes, key=lambda name: name == "rest")


def show(number: int) -> None:
    """The two classes change places at every prompt."""
    for_yes, for_no = (yes, no) if number % 2 else (no, yes)
    print(f"  Now, for 4 s: {for_yes} for yes, or {for_no} for no. Then rest.", flush=True)


with edgebci.connect(model, port=sys.argv[2], board="cyton") as live:
    for question in QUESTIONS:
        print(question, flush=True)
        answer = live.ask(confirm=True, on_prompt=show)
        print("  no answer" if answer is None else "  yes" if answer == yes else "  no", flush=True)
