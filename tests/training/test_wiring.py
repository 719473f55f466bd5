"""A model remembers which electrode is on which input."""

import struct
from dataclasses import replace

import numpy as np
import pytest

import edgebci
from edgebci import EdgeBCIWarning, Model
from edgebci.electrodes.channels import MOTOR_8
from edgebci.electrodes.positions import warn_of_misspelt
from edgebci.recordings.writer import write
from edgebci.simulation import Person, simulate
from edgebci.table.container import encode, seal
from edgebci.table.parts import Wiring
from tests import models
from tests.support import ROOT

THREE = ["C3", "Cz", "C4"]


def train(recordings, channels=THREE):
    return edgebci.train(recordings, models.HANDS, channels, folds=0)


def from_board(inputs, session=0):
    recording = models.run(session).pick([name for name in inputs if name != "-"])
    recording = recording.with_data(recording.data)
    recording.inputs = list(inputs)
    return recording


def test_the_board_s_order_is_kept_through_a_file_and_a_choice_of_channels(tmp_path):
    inputs = ["FC3", "-", "C4", "Cz", "-", "C3", "CP4", "-"]
    write(from_board(inputs), tmp_path / "run.bdf")
    model = train(tmp_path / "run.bdf", ["c3", "Cz", "C4"])
    assert model.inputs == ["FC3", "-", "C4", "Cz", "-", "c3", "CP4"]
    assert model.table.find(Wiring).from_board
    write(edgebci.read(tmp_path / "run.bdf").pick(THREE), tmp_path / "fewer.edf")
    assert edgebci.read(tmp_path / "fewer.edf").inputs == ["-", "-", "C4", "Cz", "-", "C3"]
    renamed = edgebci.read(tmp_path / "run.bdf", inputs=["-", "P4", "Pz", "P3"])
    assert renamed.inputs == ["-", "-", "P4", "Pz", "-", "P3", "-"]


def test_a_board_s_own_log_keeps_its_order(tmp_path):
    rows = [",".join(map(str, [n % 256, *row, 0, 0, 0])) for n, row in enumerate(models.run().data[:500].round(2))]
    (tmp_path / "gui.txt").write_text("%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n" + "\n".join(rows))
    assert edgebci.read(tmp_path / "gui.txt", inputs=["-", "C4", "C3"]).inputs == ["-", "C4", "C3", *"-----"]


@pytest.mark.parametrize("noise", [0, 0.4])
def test_without_a_board_the_order_asked_for_keeps_a_hole_for_a_useless_channel(noise):
    assert train(models.run(), ["C4", "C3"]).inputs == ["C4", "C3"]
    data = models.run().data.copy()
    data[:, 1] = np.random.default_rng(0).normal(0, noise, len(data))
    with pytest.warns(EdgeBCIWarning, match="left out the channel FC4"):
        model = train(models.run().with_data(data), None)
    assert model.inputs == ["FC3", "-", *MOTOR_8[2:]]
    assert not model.table.find(Wiring).from_board


def test_the_last_of_two_wirings_wins_with_a_warning():
    with pytest.warns(EdgeBCIWarning, match="wired differently"):
        assert train([from_board(THREE), from_board(THREE[::-1], 1)]).inputs == THREE[::-1]


def test_a_table_is_in_the_lowest_format_that_holds_it():
    released = edgebci.load(ROOT / "tests/release/tables/auto.ebci")
    assert released.inputs == released.channels
    assert encode(released.table) == released.data
    wired = encode(replace(released.table, extras=[Wiring(["-", *released.channels], True)]))
    assert [struct.unpack_from("<I", data, 4)[0] for data in (released.data, wired, seal(wired[16:]))] == [1, 2, 2]
    with pytest.raises(edgebci.EdgeBCIError, match=r"malformed \(section WIRE"):
        Model(wired[:4] + struct.pack("<I", 1) + wired[8:])


@pytest.mark.parametrize(("typed", "meant"), [("C44", "C4"), ("PC3", "CP3"), ("Czz", "Cz")])
def test_a_name_that_is_no_electrode_gets_the_nearest_one(typed, meant):
    with pytest.warns(EdgeBCIWarning, match=f"{typed} is no electrode.*nearest is {meant}$"):
        warn_of_misspelt(["C3", typed])
    warn_of_misspelt(["c3..", "EEG Fp1-Ref", "T3", "C3-Cz", "-", "ch7", "EMG hand", "A1", "FCC3h"])


def test_one_class_is_told_from_rest():
    run = simulate(Person(), 12, ["left"])
    model = edgebci.train(run, ["left"])
    assert model.classes == ["rest", "left"]
    assert models.accuracy(model) > 0.8
    unmarked = run.with_data(run.data)
    unmarked.events = [event for event in run.events if event.label != "rest"]
    with pytest.warns(EdgeBCIWarning, match="before each cue"):
        model = edgebci.train(unmarked, ["left"])
    assert model.info["trials"] == 24 and models.accuracy(model) > 0.8
    assert np.array_equal(unmarked.events, [event for event in run.events if event.label != "rest"])
