"""Tables that the release a19cd2f made give every decision that it gave, bit for bit."""

import json

import pytest

import edgebci
from edgebci._core import SIMD_LEVELS
from tests.release import core, stream
from tests.release.core import HERE

HASHES = json.loads((HERE / "hashes.json").read_text())
# Small changes to the core, each with a table that must show it. The text occurs once in the C sources.
CHANGES = {
    "the cost of a lost sample": ("auto", "#define LOSS_COST 8", "#define LOSS_COST 7"),
    "the longest bridge": ("auto", "progress->lost_run > front->bridge ||", "progress->lost_run >= front->bridge ||"),
    "what stands in for a lost row": ("auto", "row[c] -= progress->state[", "row[c] += progress->state["),
    "the rail": ("auto", "row[c] >= progress->limit ||", "row[c] > progress->limit ||"),
    "when an input is flat": ("auto", "flat_for[c] >= flat_hops", "flat_for[c] > flat_hops"),
    "the artifact level": ("auto", "peaks[c] > front->artifacts[c]", "peaks[c] > 1.5f * front->artifacts[c]"),
    "how long a fault is held": ("auto", "progress->hold = front->hold_hops", "progress->hold = front->hold_hops + 1"),
    "the level of a lost sample": ("auto", "#define EBCI_LOST_LEVEL 1e12f", "#define EBCI_LOST_LEVEL 2e12f"),
    "the flushing of tiny states": ("auto", "#define EBCI_TINY 1e-15f", "#define EBCI_TINY 1e-16f"),
    "the order of a filter's sum": ("general", "s2[n]) + k[n][0] * y", "(s2[n] + k[n][0] * y))"),
    "the span of drift": ("auto", "seen < drift->span ? seen : drift->span", "seen"),
    "what drift learns from": ("rest", "    if (trusted) {", "    if (trusted || 1) {"),
    "the last digit of exp": ("mlp", "0.166666672f", "0.166666687f"),
    "the rectifier": ("mlp", "hidden[h] > 0.0f ? hidden[h]", "hidden[h] > 0.01f ? hidden[h]"),
    "the order of a likelihood": ("entropy", "*weight++ * (distance * distance)", "*weight++ * distance * distance"),
    "the dwell": ("auto", "if (best != vote->candidate) vote->dwelt = 0;", ""),
    "the level that keeps a command": ("ste", "< rule->keep[vote->label]", "< rule->enter[vote->label]"),
    "the share of a silent signal": ("alpha", "whole > 1e-20f", "whole > 1e-2f"),
}


def load(name):
    return edgebci.load(HERE / "tables" / f"{name}.ebci")


def test_the_tables_hold_every_released_kind_of_section():
    every = b"".join(load(name).data for name in HASHES)
    tags = "CONF NAME PREP LPOW SHAR WAVE ENTR STEN HLIN HGAU HMLP HVAL DRFT RULE TEST meta"
    assert [tag for tag in tags.split() if tag.encode() not in every] == []


@pytest.mark.parametrize("name", HASHES)
def test_every_decision_is_the_released_one(name):
    for level in SIMD_LEVELS:
        assert stream.hashes(stream.records(load(name), level)) == HASHES[name], level


@pytest.mark.parametrize("name", HASHES)
def test_the_c_api_gives_them_a_sample_at_a_time(name, objects, tmp_path):
    assert core.decision_hashes(objects, load(name), tmp_path) == HASHES[name]


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_to_the_arithmetic_fails(change, objects, tmp_path):
    name, old, new = CHANGES[change]
    found = core.decision_hashes(core.changed(objects, old, new, tmp_path), load(name), tmp_path)
    assert len(found) == len(HASHES[name]) and found != HASHES[name]
