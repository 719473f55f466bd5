"""The same contests under pytest-benchmark: `pytest benchmarks/test_speed.py`. Each group is ours and its peers."""

from collections.abc import Callable
from typing import Any

import pytest

from benchmarks.speed import contests

ENTRIES = [(c.work, name, call) for c in contests() for name, call in {"edgebci": c.ours, **c.peers}.items()]


@pytest.mark.parametrize(
    ("work", "name", "call"), ENTRIES, ids=[f"{name}-{n}" for n, (_, name, _) in enumerate(ENTRIES)]
)
def test_speed(benchmark: Any, work: str, name: str, call: Callable[[], object]) -> None:
    benchmark.group, benchmark.name = work, name
    assert benchmark(call) is not None
