"""Measurements: each module runs as `python -m benchmarks.NAME`, and prints a table that docs/ holds."""

import os

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"
