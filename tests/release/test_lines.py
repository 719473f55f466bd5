"""A device program written against a release still builds, takes the same requests, and writes the same lines."""

import re
import zlib
from itertools import zip_longest

import pytest

from tests.release import core
from tests.release.device import device_lines, transcript

FIRST, SCRIPTED = ((core.HERE / f"lines-{name}.txt").read_text().splitlines() for name in ("a19cd2f", "0114a76"))


def words_of(lines):
    """Of each line that the device wrote, from its kind up to its checksum."""
    return [line.split(" ")[1:-1] for line in lines if line[0] not in ">!"]


def differences(released, lines):
    """New kinds and new trailing words are allowed, and the wording of an error or a notice is free."""
    found, kinds = [], {words[0] for words in words_of(released)}
    for number, line in enumerate(line for line in lines if line[0] not in ">!"):
        text, _, checksum = line.rpartition(" *")
        if (int(text.split()[0]), int(checksum, 16)) != (number, zlib.crc32(text.encode()) & 0xFFFF):
            found.append(line)
    for old, new in zip_longest(words_of(released), [w for w in words_of(lines) if w[0] in kinds], fillvalue=["none"]):
        kept = 1 if old[0] in "EN" else None if old[0] in "DR" else len(old)
        if old[:kept] != new[:kept]:
            found.append((old, new))
    return found


def test_the_first_release_s_program_writes_the_same_lines(objects, tmp_path):
    assert {words[0] for words in words_of(FIRST)} == set("DMHQENR")
    assert differences(FIRST, device_lines(objects, tmp_path)) == []


def test_prompts_warm_ups_and_uploads_get_the_same_lines(objects, tmp_path):
    assert differences(SCRIPTED, transcript(objects, SCRIPTED, tmp_path)) == []


def test_the_transcript_holds_every_kind_of_line_request_and_reply():
    written = words_of(SCRIPTED)
    assert {words[0] for words in written} == set("DMHQIPACVENR")
    assert {line[2] for line in SCRIPTED if line[0] == ">"} >= set("UWSIPCV")
    assert {words[1] for words in written if words[0] == "H"} == {"connecting", "streaming", "silent", "failed"}
    assert {words[2] for words in written if words[0] == "M"} == {"classes", "feedback"}
    replies = {re.sub("[0-9]+", "N", words[1]) for words in written if words[0] == "R"}
    assert replies == {"N", "running", "stored", "incomplete", "refused", "prompt", "warm-up", "sensitivity"}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('" prompted="', '" asked="'),
        ("(uint32_t)(left + 0.999f)", "(uint32_t)left"),
        ("device->wiring[c] + 1u", "device->wiring[c]"),
        ("{'V', set_sensitivity}", "{'X', set_sensitivity}"),
        ("device->tickets[kind] == request->number", "0"),
        ('"stored" : "running"', '"running" : "stored"'),
    ],
)
def test_a_changed_line_or_request_is_noticed(old, new, objects, tmp_path):
    assert differences(SCRIPTED, transcript(core.changed(objects, old, new, tmp_path), SCRIPTED, tmp_path))
