"""Builds the C core, as it is or with one small change, for the test programs in this folder."""

import shutil
import struct
from pathlib import Path

from tests.release import stream
from tests.support import ROOT, call

HERE = Path(__file__).resolve().parent
CSRC = ROOT / "csrc"


def compile_core(folder, csrc=CSRC):
    call("gcc", "-DEBCI_NO_SIMD", "-c", *sorted(csrc.glob("*/*.c")), cwd=folder)
    return sorted(folder.glob("*.o"))


def changed(objects, old, new, folder):
    """The objects of a core in which `new` replaces `old`, a text that only one of its files has."""
    texts = {path: path.read_text() for path in shutil.copytree(CSRC, folder / "csrc").glob("*/*")}
    (edited,) = [path for path, text in texts.items() if old in text]
    edited.write_text(texts[edited].replace(old, new))
    users = [path for path, text in texts.items() if path == edited or f'#include "{edited.name}"' in text]
    call("gcc", "-DEBCI_NO_SIMD", "-c", *(path for path in users if path.suffix == ".c"), cwd=folder)
    return list({path.name: path for path in (*objects, *folder.glob("*.o"))}.values())


def program(name, objects, folder, csrc=CSRC):
    flags = "-Wall", "-Wextra", "-Werror", "-DEBCI_NO_SIMD", f"-I{csrc}"
    call("gcc", *flags, HERE / f"{name}.c", *objects, "-o", folder / name)
    return folder / name


def decision_hashes(objects, model, folder, controlled=False):
    """What `stream.hashes(stream.records(model))` gives, but from decisions.c."""
    stream.samples_for(model).tofile(folder / "samples")
    (folder / "table").write_bytes(model.data)
    arguments = [folder / "table", folder / "samples", *(["controlled"] if controlled else [])]
    data, at, records = call(program("decisions", objects, folder), *arguments).stdout, 0, []
    while at < len(data):
        (size,) = struct.unpack_from("<I", data, at)
        records.append(data[at + 4 : at + 4 + size])
        at += 4 + size
    return stream.hashes(records)
