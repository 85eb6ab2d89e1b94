"""python -m benchmarks [speed] [scaling] [search] [release] [formulas] [rivals] [proofs] [constants] [catalogue]

With no argument it runs speed and scaling.
"""

import importlib
import os
import platform
import sys
import warnings

PARTS = ("speed", "scaling", "search", "release", "formulas", "rivals", "proofs", "constants", "catalogue")


def main() -> None:
    # Before NumPy is imported.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1", NUMBA_NUM_THREADS="1")
    chosen = sys.argv[1:] or PARTS[:2]
    if not set(chosen) <= set(PARTS):
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for part in chosen:
        print()
        importlib.import_module(f"benchmarks.{part}").main()


if __name__ == "__main__":
    main()
