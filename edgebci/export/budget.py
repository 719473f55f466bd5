"""Whether a microcontroller has what a model needs."""

from edgebci.errors import EdgeBCIError
from edgebci.model import Model
from edgebci.scoring.budget import budget
from edgebci.table.container import sections

KIB = 1024
RAM = {"cortex-m4": 128, "arduino": 32}  # KiB, unless the user says otherwise
_UNO_R4_CORE = 8192 + 1024 + 256 + 6740  # its heap, stack and vectors, and the variables of the WiFi model's core
_OTHER_RAM = {"cortex-m4": 7 * KIB, "arduino": _UNO_R4_CORE + 3072}  # the system's, the device's and the sketch's
_STATES = {"cortex-m4": 2, "arduino": 1}  # with two, an upload that fails its self-test disturbs nothing
_TABLE_FLASH = {"cortex-m4": 464 * KIB, "arduino": 192 * KIB}
_MIN_UPLOAD_MEMORY = 12 * KIB + 512  # takes one default model of 8 channels after another
_SLACK = 512  # for the next model's longer names or second notch
_INSTRUCTIONS = 64e6  # a second, on a modest chip


def _room(target: str, ram_kib: int) -> int:
    """Bytes of RAM left for models. An Arduino that is smaller than an Uno R4 has a leaner core."""
    return max(ram_kib * KIB - _OTHER_RAM[target], (ram_kib - 8) * KIB // 2 if target == "arduino" else 0, 0)


def _without_notes(model: Model) -> int:
    """The bytes of its table that a microcontroller keeps."""
    return len(model.data) - sum(8 + len(body) for tag, body in sections(model.data) if tag[:1].islower())


def can_take_upload(model: Model, target: str, ram_kib: int | None) -> bool:
    """Whether a device that was exported with this model has room to be sent another like it."""
    return target not in RAM or _without_notes(model) + 8 + model.state_size <= _room(target, ram_kib or RAM[target])


def device_memory(model: Model, target: str, given_kib: int | None, uploads: bool = True) -> int:
    """The bytes to set aside: enough to upload one model like this after another while it runs. If the user has said
    how much RAM there is, far larger ones get room too."""
    ram_kib = given_kib or RAM[target]
    needs, room = budget(model), _room(target, ram_kib)
    limits = {
        "bytes of RAM (--ram gives the chip's)": (
            (_STATES[target] if uploads else 1) * model.state_size + ram_kib * KIB - room,
            ram_kib * KIB,
        ),
        "bytes of flash for its table": (needs["table_bytes"], _TABLE_FLASH[target]),
        "instructions a second": (needs["estimated_m4_instructions_per_second"], int(_INSTRUCTIONS)),
    }
    for what, (needed, present) in limits.items():
        if needed > present:
            raise EdgeBCIError(
                f"the model does not fit {target}: it needs {needed:,} {what}, and there are {present:,}. "
                "Use fewer channels, a shorter window or a longer hop, or --target linux"
            )
    if not uploads:
        return model.state_size
    table, state = len(model.data), model.state_size
    for_similar = max(2 * _without_notes(model) + state + _SLACK, _MIN_UPLOAD_MEMORY)
    for_larger = max(4 * (table + state), 64 * KIB)
    return min(for_larger if given_kib else for_similar, room) // 8 * 8
