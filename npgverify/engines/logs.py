"""What the float engine and its kernels share. Gaps and probabilities are held as logarithms, so none underflows."""

from __future__ import annotations

import numpy as np
from flint import arb

from npgverify.arithmetic.balls import Number, is_zero, precision

USE_BALLS = "Use --engine ball or --engine mp."
ROUNDING = 1e-13
"""The relative error of a number that floats have worked out, with room for a linear system."""
SCHEDULE_BITS = 128
"""For the step formula, which is worked out in balls: well beyond the 53 bits that are kept of it."""


def log_of(value: Number) -> float:
    with precision(64):
        return float(arb(value).mid().log()) if not is_zero(value) else -np.inf


def log_sum(logs: np.ndarray, axis: int = 0) -> np.ndarray:
    top = np.maximum(logs.max(axis=axis, initial=-np.inf), -1e308)
    return top + np.log(np.exp(logs - np.expand_dims(top, axis)).sum(axis=axis))
