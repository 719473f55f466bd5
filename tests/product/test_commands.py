"""The command line as a user meets it."""

import base64
import csv
import json
import re
import sys
from xml.etree import ElementTree

import click
import pytest
from rich.console import Console

import edgebci
from edgebci import Decoder, Recording
from edgebci.cli.main import COMMANDS
from edgebci.cli.main import cli as group
from edgebci.live.outputs.view import CueScreen, Dashboard
from edgebci.recordings.writer import write
from edgebci.simulation import simulate_ecog
from edgebci.training.methods import METHODS
from edgebci.training.options import CLASSIFIERS
from tests import models
from tests.support import as_json, call, imagery_runs

MARKUP = '=<script>alert("$x$")</script>[red]\x1b[2J'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")
    write(models.run(1), folder / "a.bdf")
    write(models.run(1, rate=160, trials=3), folder / "short.edf")
    models.model().save(folder / "m.ebci")
    (folder / "bad.ebci").write_bytes(models.model().data[:-9] + b"123456789")
    return folder


def test_every_command_has_an_example_and_every_option_one_meaning():
    meanings = {}
    for name in COMMANDS:
        command = group.get_command(click.Context(group), name)
        assert f"Example:\n      edgebci {name}" in command.help or f"Example:\n  edgebci {name}" in command.help
        for option in (param for param in command.params if isinstance(param, click.Option)):
            assert meanings.setdefault(option.opts[0], option.help) == option.help


def test_the_list_of_commands_cuts_no_summary_short():
    lines = click.Context(group, terminal_width=78).get_help().partition("Commands:\n")[2].splitlines()
    assert [line.split()[0] for line in lines if not line.endswith("...")] == list(COMMANDS)


def test_train_names_every_method_and_classifier_in_its_help():
    helps = {param.name: param.help for param in group.get_command(None, "train").params[1:]}
    assert set(METHODS) <= set(re.findall(r"[\w-]+", helps["method"]))
    assert set(CLASSIFIERS) <= set(re.findall(r"[\w-]+", helps["classifier"]))


def test_json_outputs(cli, folder):
    info = json.loads(cli("info", "a.bdf", "--json", cwd=folder).stdout)
    assert (info["rate"], info["events"]["left"], info["mains"], info["quality"]["C3"]["state"]) == (250, 12, 50, "ok")
    table = json.loads(cli("inspect", "m.ebci", "--json", cwd=folder).stdout)
    assert (table["head"]["weights"], table["state_bytes"]) == (
        models.model().table.head.weights.tolist(),
        models.model().state_size,
    )
    assert json.loads(cli("evaluate", "m.ebci", "a.bdf", "--json", cwd=folder).stdout)["accuracy"] > 0.85
    lines = cli("run", "m.ebci", "--file", "a.bdf", "--json", cwd=folder).stdout.splitlines()
    expected = Decoder(models.model()).push(edgebci.read(folder / "a.bdf").data)
    assert [json.loads(line) for line in lines] == as_json(expected, models.model())


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("info none.edf", "none.edf: No such file"),
        ("train a.bdf --classes left,right --channels C3,O1 -o x", "no channel O1. It has: FC3"),
        ("train a.bdf --classes T1=left,T2=right -o x", "The events are: left, rest, right"),
        ("train short.edf --classes left,right -o x", "too few trials"),
        ("train a.bdf -o a.bdf", "would be lost"),
        ("train a.bdf --window soon -o x", "--window"),
        ("run m.ebci --file short.edf", "160 Hz, but the model is for 250 Hz"),
        ("run bad.ebci --file a.bdf", "damaged"),
        ("run m.ebci --file a.edf --port p", "either --file"),
        ("inspect a.bdf", "not a model table"),
        ("convert a.bdf -o a.csv", "must end in .bdf or .edf"),
        ("export m.ebci --target z80 -o x", "z80"),
    ],
)
def test_a_mistake_gets_one_line(cli, folder, command, message):
    done = cli(*command.split(), cwd=folder, fails=True)
    assert (len(done.stderr.splitlines()), message in done.stderr, (folder / "x").exists()) == (1, True, False)


def test_running_loads_no_heavy_library_and_nothing_needs_posix(folder):
    program = """
import sys, serial
sys.modules.update(dict.fromkeys(["fcntl", "termios", "tty", "pty", "resource", "mne"]))
import edgebci.cli.run, edgebci.live.sources.serial_board, edgebci
edgebci.Decoder(edgebci.load("m.ebci")).push(edgebci.read("a.bdf").data)
print([name for name in ("scipy", "sklearn", "matplotlib") if name in sys.modules], edgebci.train("a.bdf").classes)
open("a.fif", "wb").write(bytes.fromhex("000000640000001f"))
edgebci.read("a.fif")
"""
    done = call(sys.executable, "-c", program, cwd=folder, check=False)
    assert done.stdout == b"[] ['left', 'right']\n"
    assert b"needs the 'formats' extra. Install it with: pip install" in done.stderr


def pictures(page):
    return [ElementTree.fromstring(base64.b64decode(text)) for text in re.findall(r'base64,([^"]+)"', page)]


def test_users_text_stays_text_and_one_bad_file_loses_nothing(cli, tmp_path):
    run = models.run(rate=100)
    hostile = Recording(run.data, 100, ["=<b>\x1b[1m", *run.channels[1:]], run.events)
    for name in ("=cmd", "other", "broken"):
        (tmp_path / name).mkdir()
        write(hostile, tmp_path / name / "a.bdf")
    (tmp_path / "other/b.edf").write_bytes(b"0       junk")
    (tmp_path / "broken/a.bdf").write_bytes(b"")
    classes = "--classes", f"left={MARKUP},right=_r"
    shown = cli("train", "=cmd/a.bdf", *classes, "--report", "t.html", "-o", "m", cwd=tmp_path).stdout
    shown += (
        cli("info", "=cmd/a.bdf", cwd=tmp_path).stdout + cli("run", "m", "--file", "=cmd/a.bdf", cwd=tmp_path).stdout
    )
    done = cli("compare", "=cmd", "other", "broken", *classes, "--csv", "c.csv", "--report", "c.html", cwd=tmp_path)
    page = (tmp_path / "t.html").read_text()
    assert "\x1b" not in shown + done.stdout + done.stderr + page
    assert "<script" not in page + (tmp_path / "c.html").read_text()
    assert (page.index("cues hit") < page.index("Scalp patterns") < page.index("Spectra"), len(pictures(page))) == (
        True,
        3,
    )
    assert not any(element.tag.endswith("script") for picture in pictures(page) for element in picture.iter())
    rows = list(csv.DictReader((tmp_path / "c.csv").read_text().splitlines()))
    assert [(row["person"], bool(row["accuracy"])) for row in rows[::2]] == [
        ("'=cmd", True),
        ("other", True),
        ("broken", False),
    ]
    assert not any(cell.startswith("=") for row in rows for cell in row.values())


def test_the_reports_of_the_other_methods(cli, tmp_path):
    write(simulate_ecog(30, 4), tmp_path / "ecog.bdf")
    write(models.run(rate=100), tmp_path / "eeg.bdf")
    for command, heading in [
        ("train ecog.bdf --method entropy -o m", "Movement onsets"),
        ("compare ecog.bdf --methods entropy", "Entropy study"),
        ("train eeg.bdf --method region-csp --folds 2 -o m", "Regions and targets"),
        ("train eeg.bdf --method ste --hop 0.5 -o m", "Information flow"),
        ("evaluate m eeg.bdf", "Decisions against the cues"),
        ("train eeg.bdf --method alpha --channels FC3,C3,C4,FC4 -o m", "Components"),
    ]:
        cli(*command.split(), "--report", "r.html", cwd=tmp_path)
        page = (tmp_path / "r.html").read_text()
        assert (heading in page, "simulated data" in page, bool(pictures(page))) == (True, True, True)


def test_the_screens():
    board, console = (
        Dashboard("[bold]", [MARKUP, "right"], [0.7, 0.7], 250, quality=[("C3", "railed", 0)], lost=5),
        Console(width=80),
    )
    board.show(edgebci.Decision(500, (0.1, 0.9), "right", "ok"))
    with console.capture() as captured:
        console.print(board, CueScreen("LEFT", True), CueScreen("RIGHT", True))
    assert all(text in captured.get() for text in ("[bold]", "right 2.0 s", "90%", "C3  railed", "5 samples lost"))
    for line in (line for line in captured.get().splitlines() if line.strip() in ("LEFT", "RIGHT")):
        assert abs(line.index(line.strip()) + len(line.strip()) / 2 - 40) <= 1


def test_the_demo_on_real_files(cli, data):
    right = re.search(
        r"Score: (\d+) of 15 cues right \(emulated", cli("demo", *imagery_runs(data, 7), "--speed", 40).stdout
    )
    assert int(right[1]) >= 12
