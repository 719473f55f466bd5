"""Leaves out of the core's sources the kinds of section that a model does not use."""

import re

from edgebci.model import Model
from edgebci.table.container import sections

_SECTION = re.compile(rb"const ebci_section (\w+) =\s+\{\s*EBCI_TAG\('(.)', '(.)', '(.)', '(.)'\)")
_FUNCTION = re.compile(rb"^(?!static|typedef)\w[\w *]*?\b(ebci_\w+)\(", re.MULTILINE)


def pruned(files: dict[str, bytes], model: Model) -> dict[str, bytes]:
    """The files of csrc/, by path, that the model needs: its sections' files, and whatever those call."""
    tags, unused = {tag for tag, _ in sections(model.data)}, {}
    for path, text in files.items():
        if (found := _SECTION.search(text)) and b"".join(found.groups()[1:]) not in tags:
            unused[path] = found[1]
    helpers = {"decode/window.c", "dsp/entropy.c", "dsp/transfer.c", "dsp/wavelet.c"}
    left_out = {*unused, *helpers}
    while True:
        callers = b"".join(text for path, text in files.items() if path.endswith(".c") and path not in left_out)
        names = set(re.findall(rb"\bebci_\w+", callers + files["ebci.h"]))
        if not (called := {path for path in left_out if names & set(_FUNCTION.findall(files[path]))}):
            break
        left_out -= called
    kinds = files["decode/sections.inc"]
    for path in left_out & unused.keys():
        kinds = kinds.replace(b"SECTION(%s)\n" % unused[path], b"")
    note = (
        b"/* This export leaves out the kinds that its model does not use. `edgebci export --uploads` keeps all. */\n"
    )
    return {path: text for path, text in files.items() if path not in left_out} | {"decode/sections.inc": note + kinds}
