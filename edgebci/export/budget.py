"""Whether a microcontroller has what a model needs."""

from edgebci.budget import budget
from edgebci.errors import EdgeBCIError
from edgebci.model import Model

KIB = 1024
RAM = {"cortex-m4": 128, "arduino": 32}  # KiB, unless the user says otherwise
_OTHER_RAM = {"cortex-m4": 16 * KIB, "arduino": 8 * KIB}  # the stack, the UARTs' buffers and the device itself
_TABLE_FLASH = {"cortex-m4": 464 * KIB, "arduino": 192 * KIB}
_INSTRUCTIONS = 64e6  # a second, on a modest chip


def device_memory(model: Model, target: str, ram_kib: int) -> int:
    """The bytes to set aside: two halves, each with room for a somewhat larger model to be uploaded."""
    needs, room = budget(model), ram_kib * KIB - _OTHER_RAM[target]
    limits = {
        "bytes of RAM (--ram gives the chip's)": (2 * model.state_size + _OTHER_RAM[target], ram_kib * KIB),
        "bytes of flash for its table": (needs["table_bytes"], _TABLE_FLASH[target]),
        "instructions a second": (needs["estimated_m4_instructions_per_second"], int(_INSTRUCTIONS)),
    }
    for what, (needed, present) in limits.items():
        if needed > present:
            raise EdgeBCIError(
                f"the model does not fit {target}: it needs {needed:,} {what}, and there are {present:,}. "
                "Use fewer channels, a shorter window or a longer hop, or --target linux"
            )
    return min(max(4 * (len(model.data) + model.state_size), 64 * KIB), room) // 8 * 8
