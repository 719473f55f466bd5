"""Whatever a program could be written against in a release is still there."""

import json
import shutil

import pytest

from tests.release import surface
from tests.release.core import HERE
from tests.support import ROOT, call, need

RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(HERE.glob("surface-*.json"))}
C_CHECKS = """
#include <stddef.h>
#define HOLDS(condition) _Static_assert(condition, #condition);
#define DECLARED(name) HOLDS(sizeof &name)
#define FIELD(type, name, ...) HOLDS(__builtin_types_compatible_p(__typeof__(((type *)0)->name), __VA_ARGS__))
#define SAME_SIZE(type) HOLDS(sizeof(type) == sizeof(struct was_##type))
#define SAME_PLACE(type, name) HOLDS(offsetof(type, name) == offsetof(struct was_##type, name))
"""
each_release = pytest.mark.parametrize("released", RELEASES.values(), ids=RELEASES)


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return surface.surface(tmp_path_factory.mktemp("surface"))


def takes_the_same_calls(old, new):
    """Parameters by position stay in place, those by name stay, and each new one may be left out."""
    placed = [parameter for parameter in old if parameter.startswith("POSITIONAL")]
    added = [parameter for parameter in new if parameter not in old]
    is_optional = all("=" in parameter or parameter.startswith("VAR_") for parameter in added)
    return new[: len(placed)] == placed and set(old) <= set(new) and is_optional


def broken(released, today):
    lost = [
        item for part in ("names", "flags", "json", "exported") for item in released[part] if item not in today[part]
    ]
    lost += [name for name, count in released["required"].items() if today["required"].get(name, count + 1) > count]
    return lost + [
        name
        for name, old in released["signatures"].items()
        if name not in today["signatures"] or not takes_the_same_calls(old, today["signatures"][name])
    ]


@each_release
def test_names_signatures_flags_and_json_keys_stay(released, today):
    assert broken(released, today) == []


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ('"Model.thresholds"', '"Model.levels"', "Model.thresholds"),
        ('"record --overwrite"', '"record --overwrite VALUE"', "record --overwrite"),
        ('"run.label"', '"run.command"', "run.label"),
        ("input_rate=None", "input_rate=250", "edgebci.read"),
        ('"KEYWORD_ONLY ram=None"', '"KEYWORD_ONLY ram=None", "KEYWORD_ONLY chip"', "edgebci.export.export"),
        ('"connect().ask"', '"connect().question"', "connect().ask"),
        ("seconds=60", "seconds=30", "connect().warm_up"),
        ("KEYWORD_ONLY start=0.0", "KEYWORD_ONLY tmin=0.0", "Classifier"),
        ('"Classifier.model_"', '"Classifier.table_"', "Classifier.model_"),
        ('"serve --folder VALUE"', '"serve --directory VALUE"', "serve --folder VALUE"),
        ("prompts.answered: number", "prompts.answered: str", "evaluate imagery.prompts.answered: number"),
        ("adapted.seconds", "adapted.length", "info adapted.adapted.seconds"),
        ("gestures.gestures.", "gestures.kinds.", "info of gestures.gestures.blink"),
        ("C3.ohms", "C3.impedance", "check.quality.C3.ohms"),
    ],
)
def test_a_broken_promise_is_named(old, new, named, today):
    assert named in broken(today, json.loads(json.dumps(today).replace(old, new)))


def c_complaints(released, root, header):
    source = f"#include <{header}>\n{C_CHECKS}" + "\n".join(released["c"][header])
    return call("gcc", "-fsyntax-only", f"-I{root}", "-xc", "-", input=source.encode(), check=False).stderr.decode()


def complaints_after_change(release, header, old, new, folder):
    need("gcc")
    shutil.copytree(ROOT / "csrc", folder / "csrc")
    (folder / header).write_text((folder / header).read_text().replace(old, new))
    return c_complaints(RELEASES[release], folder, header)


@each_release
def test_c_declarations_stay(released):
    need("gcc")
    assert [c_complaints(released, ROOT, header) for header in released["c"]] == [""] * len(released["c"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("EBCI_STATE_GAP, ", "EBCI_STATE_NEW, EBCI_STATE_GAP, "),
        ("int label; ", "int label, answer; "),
        ("uint64_t sample; ", "int64_t sample; "),
        ("size_t size, float rail)", "size_t size, double rail)"),
        ("void ebci_decoder_reset(", "void ebci_decoder_clear("),
    ],
)
def test_a_changed_c_declaration_is_noticed(old, new, tmp_path):
    assert "error" in complaints_after_change("surface-a19cd2f", "csrc/ebci.h", old, new, tmp_path)


@pytest.mark.parametrize(
    ("header", "old", "new"),
    [
        ("ebci.h", "void ebci_decoder_prompt(", "void ebci_decoder_ask("),
        ("ebci.h", "uint64_t prompted, sample;", "uint32_t prompted, sample;"),
        ("ebci.h", "#define EBCI_PROMPT_SECONDS 4", "#define EBCI_PROMPT_SECONDS 5"),
        ("wire/device.h", "void *context, char kind)", "void *context, int kind)"),
        ("wire/device.h", "float warm_up, float sensitivity)", "float warm_up)"),
    ],
)
def test_a_changed_c_declaration_of_prompts_is_noticed(header, old, new, tmp_path):
    assert "error" in complaints_after_change("surface-0114a76", f"csrc/{header}", old, new, tmp_path)
