"""Tables in format 2 keep every decision, with prompts and a warm-up too."""

import hashlib
import json

import numpy as np
import pytest

import edgebci
from edgebci.table.container import encode
from tests.release import core, stream
from tests.release.core import HERE

HASHES = {"auto": "e39d12ae28a19527", "gesture": "542c0237ebac30ed"}
CONTROLLED = json.loads((HERE / "format-2/hashes.json").read_text())
# Small changes to the core, each with a table that must show it. The text occurs in one C source.
CHANGES = {
    "FLOR: how a step fades": ("auto", "READ(job->room + at) * decay", "READ(job->room + at) * decay * decay"),
    "FLOR: when a channel is flat": ("auto", "LESS(so_far + 1.0f, hops", "LESS(so_far + 2.0f, hops"),
    "DECI: the last tap": ("auto", "done = sums[0] + x * taps[0]", "done = sums[0] + x * taps[0] * 1.0000001f"),
    "BPOW: the order of the gain": ("auto", "1.0f / (total * share +", "1.0f / (total * share * 1.0000001f +"),
    "BPOW: the oldest slot": ("auto", "* (float)(span - filled) / (float)span", ""),
    "GEST: an isolated peak": ("gesture", "OUTLIER_RATIO 16.0f", "OUTLIER_RATIO 15.0f"),
    "GEST: what is periodic": ("gesture", "PERIODIC_SHARE 0.25f", "PERIODIC_SHARE 0.24f"),
    "GEST: the muscle level": ("gesture", "(float)(strides - 3)", "(float)(strides - 2)"),
    "WARM: the part left alone": ("auto", "2.0f * mix[0]", "0.2f * mix[0]"),
    "WARM: the first hops": ("auto", "#define FIRST_HOPS 10", "#define FIRST_HOPS 1"),
    "WARM: how a level follows": ("auto", "#define WATCH_SECONDS 15", "#define WATCH_SECONDS 14"),
    "GATE: the smoothing": ("auto", "smoothed, 1.0f - terms[SMOOTHING]", "smoothed, 0.99f - terms[SMOOTHING]"),
    "GATE: the level that keeps it open": ("auto", "dwell ? open : keep", "dwell ? open : open"),
    "GATE: the sensitivity": ("auto", "progress->gate_level + progress->", "progress->gate_level - progress->"),
    "GATE: the contrast": ("wavelet", "(logits[label] - other)", "logits[label]"),
    "PRMT: the decay": ("auto", "state[NEXT_WEIGHT] *= own->decay", "state[NEXT_WEIGHT] *= 1.0f"),
    "PRMT: the first hop": ("auto", "hop > counts[FIRST]", "hop >= counts[FIRST]"),
    "PRMT: the baseline": ("rest", "PRIOR_PROMPTS 2.0f", "PRIOR_PROMPTS 3.0f"),
    "PRMT: the window's logits": ("wavelet", "+ window[k]", "+ 0.999f * window[k]"),
    "PULS: the length": ("gesture", "outcome->label, own->hops,", "outcome->label, own->hops + 1,"),
    "PULS: a held gesture": ("gesture", "now->waiting = own->pause + 1;", "{}"),
    "PULS: a class's bounds": ("gesture", " && is_under(values, least + count, own->count)", ""),
    "PULS: over every bound": ("gesture", "if (k == model->classes) outcome->state = EBCI_STATE_ARTIFACT;", ""),
}


def load(name):
    return edgebci.load(HERE / "format-2" / f"{name}.ebci")


def digest(model):
    decoder, total = edgebci.Decoder(model, stream.RAIL), hashlib.sha256()
    for number, piece in enumerate(np.array_split(stream.samples(round(model.rate), len(model.channels)), 97)):
        if number % 3 == 0:
            decoder.prompt()
        if number == 80 and b"WARM" in model.data:
            decoder.warm_up(20)
        made = decoder.scan(piece, features=True)
        for values in (made.label, made.state, made.scores, made.features):
            total.update(np.nan_to_num(values.astype("<f4"), nan=-1).tobytes())
    return total.hexdigest()[:16]


@pytest.mark.parametrize("name", HASHES)
def test_every_decision_stays(name):
    assert digest(load(name)) == HASHES[name] and encode(load(name).table) == load(name).data


def test_the_tables_hold_every_section_of_that_format():
    every = b"".join(load(name).data for name in HASHES)
    assert all(tag in every for tag in b"WIRE FLOR DECI BPOW GEST WARM GATE PRMT PULS".split())


def test_the_wiring_is_read_as_it_was_written():
    assert load("auto").inputs == ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "CPz"]


@pytest.mark.parametrize("name", CONTROLLED)
def test_every_decision_stays_under_prompts_a_sensitivity_and_warm_ups(name):
    assert stream.hashes(stream.records(load(name), controlled=True)) == CONTROLLED[name]


@pytest.mark.parametrize("name", CONTROLLED)
def test_the_c_api_gives_them_a_sample_at_a_time(name, objects, tmp_path):
    assert core.decision_hashes(objects, load(name), tmp_path, controlled=True) == CONTROLLED[name]


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_to_the_arithmetic_fails(change, objects, tmp_path):
    name, old, new = CHANGES[change]
    found = core.decision_hashes(core.changed(objects, old, new, tmp_path), load(name), tmp_path, controlled=True)
    assert len(found) == len(CONTROLLED[name]) and found != CONTROLLED[name]
