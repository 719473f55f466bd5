"""The memory and work that a model needs of a device."""

from edgebci.model import Model
from edgebci.table.parts import Likeness, Task, operations


def budget(model: Model) -> dict[str, int]:
    """The instructions are an estimate, fitted to the counts that benchmarks/methods.py makes under emulation."""
    floats, counts = operations(model.table)
    guards = sum(len(part.matrix) for part in model.table.sections if isinstance(part, Likeness | Task))  # signals
    instructions = 1.3 * floats + 10 * counts + (230 + 26 * len(model.channels) + 250 * guards / model.hop) * model.rate
    return {
        "table_bytes": len(model.data),
        "state_bytes": model.state_size,
        "float_operations_per_second": floats,
        "counting_steps_per_second": counts,
        "estimated_m4_instructions_per_second": int(round(instructions, -3)),
    }
