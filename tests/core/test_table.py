"""The table: round trips, damage, and the files of each released format."""

import json
import pickle
import struct
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import edgebci
from edgebci import Decoder, EdgeBCIError, Model
from edgebci.evaluation import summary
from edgebci.table import container, parts
from edgebci.table.container import encode, seal
from edgebci.training.prior import load_prior
from tests import models
from tests.support import ROOT

FIXTURES = ROOT / "tests" / "fixtures"
NAMES = st.text(st.characters(codec="utf-8", exclude_characters="\0"), min_size=1, max_size=20)


@pytest.mark.parametrize("kind", models.EVERY_KIND)
def test_saving_parsing_and_pickling_change_nothing(kind, tmp_path):
    model = models.model(kind)
    model.save(tmp_path / "m.ebci")
    assert edgebci.load(tmp_path / "m.ebci") == model == pickle.loads(pickle.dumps(model))
    assert Model(encode(model.table)).data == model.data


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(NAMES, min_size=8, max_size=8), st.lists(NAMES, min_size=2, max_size=5), st.integers(0, 99))
def test_any_names_and_weights_survive(channels, classes, seed):
    weights = np.random.default_rng(seed).normal(size=(len(classes), 26)).astype(np.float32)
    head, rule = parts.Linear(weights[:, :24], weights[:, 24]), parts.Rule(0.5, 2, weights[:, 25], weights[:, 25])
    table = replace(models.model(format=1).table, channels=channels, classes=classes, head=head, rule=rule, drift=None)
    model = Model(encode(table))
    assert (model.channels, model.classes) == (channels, classes)
    assert np.array_equal(model.table.head.weights, head.weights)


def test_every_flipped_byte_and_every_cut_is_refused():
    data = models.model("csp").data
    for at in range(len(data)):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 0x41]) + data[at + 1 :]):
            with pytest.raises(EdgeBCIError):
                Model(damaged)


def with_section(model, tag, body):
    return seal(model.data[16:] + struct.pack("<4sI", tag, len(body)) + body)


def test_unknown_kinds_are_refused_by_name_and_unknown_notes_ignored():
    with pytest.raises(EdgeBCIError, match=r"section NEWK.*Upgrade"):
        Model(with_section(models.model(), b"NEWK", bytes(4)))
    assert Model(with_section(models.model(), b"note", bytes(4))).loaded.passes_self_test()


@pytest.mark.parametrize("tag", [b"PREP", b"DECI", b"LPOW", b"BPOW", b"HLIN", b"DRFT", b"PRMT"])
def test_an_altered_coefficient_fails_the_self_test(tag, tmp_path):
    data = bytearray(models.model(format=1 if tag == b"LPOW" else 2).data)
    body = dict(container.sections(bytes(data)))[tag]
    data[data.index(body) + (len(body) - 3 if tag == b"PRMT" else 17)] ^= 1
    (tmp_path / "m.ebci").write_bytes(seal(bytes(data[16:])))
    with pytest.raises(EdgeBCIError, match="self-test"):
        edgebci.load(tmp_path / "m.ebci")


@pytest.mark.parametrize("value", [None, "text", 1e300, [{}], {"accuracy": []}])
def test_notes_of_another_form_are_passed_over(value):
    model = edgebci.train(models.run(), ("rest", "left", "right"), folds=2)
    assert {"at", "events", "notes", "trained_on", "cross_validation", "self_paced"} <= model.info.keys()
    foreign = Model(encode(replace(model.table, info=dict.fromkeys(model.info, value))))
    assert summary.model_rows(foreign)[1] == ("Classes", "rest, left, right")
    assert all(name == "Note" for name, _ in summary.training_rows(foreign))
    assert edgebci.evaluate(foreign, models.run(1), ("left", "right"))["trials"] == 24


def test_a_renamed_field_keeps_its_released_name():
    branch = Model(models.model().data).table.branches[0]
    branch.cushion = 0.25
    assert branch.regularisation == branch.cushion == branch.facts()["cushion"] == 0.25
    assert "cushion = 0.25" in branch.describe()
    assert "regularisation" not in branch.facts()


def test_an_unstable_filter_is_refused():
    table = Model(models.model().data).table
    table.branches[0].sos[0, 0, 5] = 1.01
    with pytest.raises(EdgeBCIError, match="unstable"):
        encode(table)


@pytest.mark.parametrize("name", sorted(path.stem for path in FIXTURES.glob("*.ebci")))
def test_released_tables_still_give_their_decisions(name):
    model, recording = edgebci.load(FIXTURES / f"{name}.ebci"), edgebci.read(FIXTURES / "v1.bdf")
    last = Decoder(model).push(recording.pick(model.channels).data)[-1]
    assert [last.sample, list(last.scores), last.label] == json.loads((FIXTURES / "decisions.json").read_text())[name]
    assert model.info["simulated"]


def test_released_recordings_and_priors_still_open():
    recording = edgebci.read(FIXTURES / "v1.bdf")
    assert (recording.channels, recording.rate, recording.n_samples) == (["FC3", "C3", "C4", "CP4"], 100, 401)
    assert recording.events == [(0.5, 1, "왼쪽")]
    assert np.flatnonzero(np.isnan(recording.data[:, 0])).tolist() == [100, 101]
    assert load_prior(FIXTURES / "v1.npz").covariances.shape == (2, 3, 3, 2, 2)
