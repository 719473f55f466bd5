"""Drives the yes/no board with confirmed questions, one after another."""

from typing import Any

from edgebci.live.control import QUESTION_PAUSE, News
from edgebci.live.feeds import Feed
from edgebci.model import is_rest
from edgebci.web.speller import Speller


class Questioner:
    """Yes is the model's first command at the odd prompts, and its other class at the even ones. No is the reverse."""

    def __init__(self, feed: Feed) -> None:
        self.feed, self.classes = feed, sorted(feed.classes, key=is_rest)
        self.is_open = self.is_prompt = False
        self.ended, self.outcome = 0, ""  # prompts of this question; how the one before it ended

    def follow(self, is_wanted: bool, can_begin: bool) -> None:
        """Opens a question, or gives up one that is no longer wanted."""
        if is_wanted and can_begin and not self.is_open:
            self.feed.open_question(QUESTION_PAUSE)
        elif self.is_open and not is_wanted:
            self.feed.close_question()
        self.outcome *= is_wanted

    def tell(self, news: News, speller: Speller) -> None:
        if news.kind == "prompt":
            self.is_prompt = self.is_open
        elif news.kind == "question":
            self.is_open, self.is_prompt, self.ended = news.state == "open", False, round(news.value)
            if not self.is_open:
                self.outcome = "answered" if news.label else "unanswered"
            if news.label and speller.board == "yesno":
                speller.press(0, self.classes.index(news.label))

    def state(self) -> dict[str, Any]:
        """`yes` and `no` are what each answer takes at this prompt, or in a pause at the next."""
        ended = self.ended * self.is_open
        yes, no = self.classes[:: -1 if ended % 2 else 1]
        return {"number": ended + 1, "now": self.is_prompt, "yes": yes, "no": no, "outcome": self.outcome}

    @property
    def intent(self) -> str | None:
        """What someone who means yes is doing. It steers simulated people."""
        return self.classes[self.ended % 2] if self.is_prompt else None
