"""Boards of keys, the highlight that moves over them, and the text that they type. It knows no signal or clock."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from edgebci.errors import EdgeBCIError

LONGEST_TEXT, LONGEST_PHRASE, MOST_PHRASES = 2000, 100, 24
PHRASES = ("Yes", "No", "Thank you", "I need help", "I am in pain", "I am thirsty", "Please move me", "I need a rest")
BOARDS = ("letters", "phrases", "yesno")


class Key(NamedTuple):
    label: str
    action: str = "type"  # one of type, phrase, answer, undo, say and clear; or the name of a board to go to

    @property
    def text(self) -> str:
        return " " if self == SPACE else self.label


SPACE, UNDO, SAY, CLEAR = Key("Space"), Key("Undo", "undo"), Key("Say", "say"), Key("Clear", "clear")
# A key takes as many steps as its row and column add up to, so the commonest letters of English lie top left.
LETTERS = [
    [SPACE, *map(Key, "EANDW")],
    [*map(Key, "TOSLFB")],
    [UNDO, *map(Key, "IHCGV")],
    [*map(Key, "RUMYKX")],
    [*map(Key, "PJQZ.?")],
    [SAY, Key("Phrases", "phrases"), CLEAR],
]
YES_NO = [[Key("Yes", "answer"), Key("No", "answer")]]


def checked_phrases(lines: object) -> list[str]:
    if not isinstance(lines, list) or not all(isinstance(line, str) for line in lines):
        raise EdgeBCIError("the phrases must be a list of texts")
    phrases = [" ".join(line.encode(errors="replace").decode().split()) for line in lines if line.strip()]
    if len(phrases) > MOST_PHRASES or max(map(len, phrases), default=0) > LONGEST_PHRASE:
        raise EdgeBCIError(f"there is room for {MOST_PHRASES} phrases of {LONGEST_PHRASE} characters. Shorten the list")
    return phrases


class Speller:
    """The highlight moves down the rows. Choosing one makes it move along that row, once, and choosing again
    presses a key."""

    def __init__(self, text: str = "", phrases: Sequence[str] = PHRASES) -> None:
        self.text, self.phrases = text, list(phrases)
        self.said, self.times_said = "", 0
        self._earlier = deque[str](maxlen=200)
        self.show("letters")

    @property
    def rows(self) -> list[list[Key]]:
        if self.board != "phrases":
            return LETTERS if self.board == "letters" else YES_NO
        keys = [Key("Letters", "letters"), *(Key(phrase, "phrase") for phrase in self.phrases)]
        return [keys[start : start + 3] for start in range(0, len(keys), 3)]

    def show(self, board: str) -> None:
        """Begin at the top of this board. One of a single row has no row to choose."""
        self.board, self.row = board, 0
        self.column: int | None = 0 if len(self.rows) == 1 else None

    def advance(self) -> None:
        if self.column is None:
            self.row = (self.row + 1) % len(self.rows)
        elif self.column + 1 < len(self.rows[self.row]):
            self.column += 1
        else:
            self.show(self.board)

    def choose(self) -> None:
        if self.column is None and len(self.rows[self.row]) > 1:
            self.column = 0
        else:
            self.press(self.row, self.column or 0)

    def _write(self, text: str) -> None:
        if text != self.text:
            self._earlier.append(self.text)
            self.text = text[-LONGEST_TEXT:]

    def _say(self, text: str) -> None:
        if text.strip():
            self.said, self.times_said = text, self.times_said + 1

    def press(self, row: int, column: int) -> None:
        if not (0 <= row < len(self.rows) and 0 <= column < len(self.rows[row])):
            raise EdgeBCIError("the board has no such key")
        key = self.rows[row][column]
        if key.action == "type":
            self._write(self.text + key.text)
        elif key.action == "phrase":
            self._write(f"{self.text.rstrip()} {key.label} ".lstrip())
        elif key.action == "clear":
            self._write("")
        elif key.action == "undo":
            self.text = self._earlier.pop() if self._earlier else self.text[:-1]
        if key.action in ("say", "phrase", "answer"):
            self._say(self.text if key == SAY else key.label)
        self.show(key.action if key.action in BOARDS else self.board)

    def place_towards(self, goal: str) -> tuple[int, int]:
        """The key that someone presses next who wants `goal` written and said. It steers simulated people."""
        if self.board != "letters":
            return 0, 0
        places = {key: (r, c) for r, row in enumerate(LETTERS) for c, key in enumerate(row)}
        if self.text == goal or not goal.startswith(self.text):
            return places[SAY if self.text == goal else UNDO]
        return next(place for key, place in places.items() if key.action == "type" and key.text == goal[len(self.text)])

    def is_on(self, row: int, column: int) -> bool:
        """Whether choosing now leads towards this key."""
        return self.row == row and self.column in (None, column)


def spellable(text: str) -> str:
    """`text` as the letter board would type it."""
    known = {key.text for row in LETTERS for key in row if key.action == "type"}
    return "".join(character for character in text.upper() if character in known).strip()
