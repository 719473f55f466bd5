"""`upload` against the Linux loop over a link that loses lines, and reading the lines of a later release."""

import re
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest

import edgebci
from edgebci import EdgeBCIError
from edgebci.live.device import DeviceLink
from edgebci.live.device.lines import LineReader, with_checksum
from edgebci.live.feeds.device import DeviceMonitor
from tests import models
from tests.devices.links import tapped
from tests.devices.test_monitoring import cyton
from tests.support import Running, wait_until


def reworded(line, change):
    return with_checksum(change(line.decode().rpartition(" *")[0]))


class Losing:
    """Loses the first `times` lines that match. A device of the first release forgets its answer to S."""

    def __init__(self, pattern, is_first_release=False, times=1):
        self.pattern, self.left, self.is_first_release, self.has_answered = pattern, times, is_first_release, False
        self.tables = 0

    def __call__(self, line):
        self.tables += line.startswith(b"W 00000000")
        if line.startswith(b"U "):
            self.has_answered = False
        if self.is_first_release and re.search(b" R (stored|running)", line):
            if self.has_answered:
                return reworded(line, lambda text: re.sub("stored|running", "incomplete", text))
            self.has_answered = True
        if self.left and re.search(self.pattern, line):
            self.left -= 1
            return b""
        return line


@contextmanager
def device(built, tmp_path, tap, is_stored=True):
    models.model().save(tmp_path / "m.ebci")
    with cyton() as board, tapped(tap) as (out, pc):
        options = "--port", board.port, "--out", out, "--json", *("--model", tmp_path / "m.ebci") * is_stored
        with Running(built("x86-64") / "edgebci-board", *options) as loop, closing(DeviceLink(pc, 115_200)) as link:
            wait_until(lambda: loop.decisions)
            yield link


@pytest.mark.parametrize("lost", [b"^U ", b" R 0 ", b"^W 00000040", b" R 128 ", b"^S ", b" R stored"])
def test_one_lost_line_changes_nothing(built, tmp_path, lost):
    with device(built, tmp_path, tap := Losing(lost)) as link:
        assert (link.upload(models.model("csp")), tap.left) == (True, 0)
    assert (edgebci.load(tmp_path / "m.ebci"), tap.tables) == (models.model("csp"), 1)


@pytest.mark.parametrize(("kind", "is_stored"), [("csp", True), ("auto", False)], ids=["another", "the same"])
def test_the_first_release_gives_the_true_outcome_too(built, tmp_path, kind, is_stored):
    with device(built, tmp_path, tap := Losing(b" R (stored|running)", True), is_stored) as link:
        assert (link.upload(models.model(kind)), tap.left) == (is_stored, 0)


def test_the_heartbeat_tells_when_no_answer_ever_does(built, tmp_path):
    with device(built, tmp_path, Losing(b" R stored", True, times=2)) as link:
        assert link.upload(models.model("csp")) is None


@pytest.mark.parametrize("lost", [b" R refused", b" E "])
def test_a_refusal_keeps_its_reason(built, tmp_path, lost):
    with device(built, tmp_path, tap := Losing(lost)) as link, pytest.raises(EdgeBCIError, match="Train it again"):
        link.upload(models.model("csp", rate=125))
    assert tap.left == 0


@pytest.mark.parametrize("words", ["", r"\. This program.*"], ids=["now", "first release"])
def test_a_newer_table_is_refused_with_advice(built, tmp_path, words):
    data, said = models.model().data, []

    def tap(line):
        said.append(line)
        return reworded(line, lambda text: re.sub(words, "", text))

    with device(built, tmp_path, tap) as link, pytest.raises(EdgeBCIError, match="newer format") as refusal:
        link.upload(SimpleNamespace(data=data[:4] + b"\x63" + data[5:]))
    assert str(refusal.value).count("export again, and reflash") == 1
    assert any(b" E " in line and b"export again, and reflash" in line for line in said)


def test_both_ends_of_an_upload_ignore_trailing_words(built, tmp_path):
    with device(built, tmp_path, lambda line: reworded(line, lambda text: text + " x=1")) as link:
        assert link.upload(models.model("csp")) is True


@pytest.mark.parametrize("extra", ["new", "gain=high", "gain=2", "gain=0.5000", "lost=9 a=0.9000 =", "#tag x=ok"])
def test_a_reader_ignores_trailing_words(extra):
    def watched(tail):
        bodies = [
            "M 0000abcd classes 250.0000 a=0.6500 b=0.6500",
            "D 25 settling -",
            "D 50 artifact - a=0.2500 b=0.7500 #00000000",
            "D 75 ok b a=0.2500 b=0.7500 #00000000",
            "M 0000abcd classes 250.0000 a=0.6500 b=0.6500",
            "H streaming samples=75 lost=1",
            "Q C3=ok,48 C4=flat,0",
        ]
        watcher, reader = DeviceMonitor("port", lambda _: None), LineReader()
        lines = reader.feed(b"".join(with_checksum(f"{n} {body}{tail}") for n, body in enumerate(bodies)))
        link = SimpleNamespace(reader=reader, is_quiet=False, send=lambda _: True)
        decisions, shown = [(d.sample, d.scores, d.label, n) for d, n in watcher.take(lines, link)], watcher.dashboard
        return decisions, shown.classes, shown.thresholds, shown.samples, shown.lost, shown.quality

    assert watched(f" {extra}") == watched("")
    assert [scores and list(scores) for _, scores, _, _ in watched("")[0]] == [None, [0.25, 0.75], [0.25, 0.75]]
    assert watched("")[1:] == (["a", "b"], [0.65, 0.65], 75, 1, [("C3", "ok", 48), ("C4", "flat", 0)])
