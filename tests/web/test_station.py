"""The page's boards say nothing for a simulated person who rests, or for noise."""

import numpy as np
import pytest

from edgebci.live.sources import Connection, Source
from edgebci.web.folder import Folder
from edgebci.web.scanning import Scanner
from edgebci.web.station import Station
from tests import models
from tests.core.test_guards import noise, resting

pytestmark = pytest.mark.filterwarnings("ignore::edgebci.EdgeBCIWarning")


class Samples(Source):
    def __init__(self, data):
        super().__init__(Connection(inputs=list(models.MOTOR_8)))
        self.rate, self.width, self.blocks = 250, 8, np.split(data.astype(np.float32), len(data) // 25)

    def read(self):
        return [self.blocks.pop(0)]

    def close(self):
        pass


def uttered(model, data, board, folder):
    station = Station(source := Samples(data), Folder(folder), model)
    station.use(model, "me.ebci")
    station.speller.show(board)
    station.is_watched, station.scanner = True, Scanner(station.speller, station.commands, True, 2, station.prompt)
    while source.blocks:
        station.step()
    return station.speller.times_said + len(station.speller.text)


@pytest.mark.parametrize("board", ["letters", "yesno"])
@pytest.mark.parametrize("signal", [resting, lambda seconds: noise(seconds, 5)], ids=["rest", "noise"])
def test_ten_minutes_say_nothing(signal, board, tmp_path):
    assert uttered(models.validated(), signal(600), board, tmp_path) == 0


def test_without_the_guards_they_do(tmp_path):
    assert uttered(models.validated(2), resting(600), "letters", tmp_path) > 3
