"""Drives the speller with a model's commands, by the signal's own clock."""

from collections.abc import Callable, Sequence

from edgebci._core import PROMPT_SECONDS
from edgebci.web.speller import Speller

PACE = 2.0  # seconds on each row or key, which leaves time to see it and make a gesture
_AFTER_CHOICE = 0.5  # seconds more, to find the highlight again
_PATIENCE = 12  # steps without a command, after which a chosen row is let go, so that stray answers do not add up


class Scanner:
    """With one switch the highlight moves by itself, and the last command chooses; with gestures, any does. With two
    commands the first moves it and the second chooses. With `prompt`, each step is a question."""

    def __init__(
        self, speller: Speller, commands: Sequence[str], has_two: bool, pace: float, prompt: Callable[[], None] | None
    ) -> None:
        self.speller, self.commands, self.has_two, self.prompt = (
            speller,
            commands,
            has_two and len(commands) > 1,
            prompt,
        )
        self.pace = max(pace, PROMPT_SECONDS + 1) if prompt else pace
        self.waited, self.has_asked, self.has_acted = -_AFTER_CHOICE, False, False
        self.idle_steps = 0

    def tick(self, seconds: float) -> None:
        """So much sound signal has passed."""
        self.waited += seconds
        if self.prompt and not self.has_asked and self.waited >= self.pace - PROMPT_SECONDS - 1e-6:
            self.has_asked = True
            self.prompt()
        if self.waited >= self.pace - 1e-6:
            if not self.has_two and not self.has_acted:
                self.speller.advance()
            self.idle_steps = 0 if self.has_acted else self.idle_steps + 1
            if self.has_two and self.prompt and self.idle_steps == _PATIENCE:
                self.speller.show(self.speller.board)
            self.waited, self.has_asked, self.has_acted = 0, False, False

    def restart(self) -> None:
        """After a choice. A question that is open runs out first, so that no effort counts twice."""
        self.has_acted = self.has_asked
        self.waited = self.waited if self.has_asked else -_AFTER_CHOICE

    def command(self, name: str) -> None:
        if self.has_two and self.speller.board == "yesno":
            self.speller.press(0, int(name != self.commands[0]))
        elif self.has_two and name == self.commands[0]:
            self.speller.advance()
        elif self.has_two or not self.prompt or name == self.commands[-1]:
            self.speller.choose()
        else:
            return
        self.restart()

    def wanted(self, goal: str) -> str | None:
        """The command that someone who wants to say `goal` gives now. It steers simulated people."""
        is_on = self.speller.is_on(*self.speller.place_towards(goal))
        is_time = self.has_asked and not self.has_acted if self.prompt else 0 <= self.waited < self.pace - 0.5
        if not is_time or not (is_on or self.has_two):
            return None
        return self.commands[0 if self.has_two and (not is_on or self.speller.board == "yesno") else -1]
