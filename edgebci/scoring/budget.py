"""The memory and work that a model needs of a device."""

from edgebci.model import Model
from edgebci.table.parts import operations


def budget(model: Model) -> dict[str, int]:
    """The instructions are an estimate, fitted to the counts that benchmarks/methods.py makes under emulation."""
    floats, counts = operations(model.table)
    instructions = 1.3 * floats + 10 * counts + (230 + 26 * len(model.channels)) * model.rate
    return {
        "table_bytes": len(model.data),
        "state_bytes": model.state_size,
        "float_operations_per_second": floats,
        "counting_steps_per_second": counts,
        "estimated_m4_instructions_per_second": int(round(instructions, -3)),
    }
