"""Python's live session is the device loop, on the inputs that the model remembers."""

from types import SimpleNamespace

import numpy as np
import pytest

import edgebci
from edgebci import Decoder
from edgebci.electrodes.channels import MOTOR_8
from edgebci.live.device.lines import LineReader
from edgebci.live.session import Session
from edgebci.live.sources import Connection, Source
from tests import models

THREE = ["C3", "Cz", "C4"]


def source(width, inputs=None):
    made = SimpleNamespace(
        rate=250, rail=0, width=width, is_silent=False, names=None, connection=Connection(inputs=inputs)
    )
    made.input_names = lambda default: Source.input_names(made, default)
    return made


@pytest.fixture(scope="module")
def model():
    run = models.run().with_data(models.run().data)
    run.inputs = list(MOTOR_8)
    return edgebci.train(run, models.HANDS, THREE, folds=0)


@pytest.mark.parametrize(
    ("width", "places"), [(8, None), (6, None), (8, [7, 0, 1]), (200, [199, 40, 3]), (600, [599, 300, 0])]
)
def test_the_model_s_wiring_holds_unless_inputs_are_given(model, width, places):
    own, rows, inputs = models.samples_for(model)[:3000], np.zeros((3000, width), np.float32), None
    rows[:, places or [2, 3, 4]] = own
    if places:
        inputs = [THREE[places.index(n)] if n in places else "-" for n in range(width)]
    session = Session(model, source(width, inputs))
    assert session.take([rows[:1000], 3, rows[1003:]]) == Decoder(model).push(
        np.where(np.isin(np.arange(3000), [1000, 1001, 1002])[:, None], np.nan, own)
    )
    assert f"C3 on input {(places or [2])[0] + 1}" in session.wiring_text


def test_it_writes_a_device_s_lines_and_ends_without_a_command(model):
    session = Session(model, source(8), has_lines=True)
    decisions = session.take([models.run(1).data[:2100]]) + session.end() + session.end()
    lines = LineReader().feed(session.device.take_lines())
    assert [line.wiring() for line in lines if line.kind == "I"] == [session.wiring_text]
    assert [line.decision().sample for line in lines if line.kind == "D"] == [d.sample for d in decisions]
    assert [d.state for d in decisions[-2:]] == ["ok", "no_signal"]
