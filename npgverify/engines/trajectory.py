"""The gaps of one run, whichever engine made them."""

from __future__ import annotations

from typing import Any

import mpmath
import numpy as np

from npgverify.arithmetic.balls import precision
from npgverify.arithmetic.decimals import decimal, enclosure, log10, to_ball
from npgverify.display import Displayed, Plotted
from npgverify.engines.iterate import Iterate
from npgverify.errors import InputError, quote
from npgverify.files import PathLike, write_atomically


class Trajectory(Displayed, Plotted):
    """`gap`, `sup_gap` and `gap_radius` are lists of `mpf` for k = 0 … K; `step` holds η_0 … η_{K-1}."""

    def __init__(self, engine: str, digits: int, algorithm: str, update: str = "", setting: str = "") -> None:
        self.engine = engine
        self.digits = digits
        self.algorithm = algorithm
        self.update = update
        self.setting = setting
        """The discount and the parameters, such as 'γ = 9/10, η = 1'."""
        self.gap: list[mpmath.mpf] = []
        self.sup_gap: list[mpmath.mpf] = []
        self.gap_radius: list[mpmath.mpf] = []
        self.step: list[mpmath.mpf] = []
        self._last: Iterate | None = None

    def append(self, iterate: Iterate) -> None:
        self.gap.append(iterate.gap)
        self.sup_gap.append(iterate.sup_gap)
        if self.engine == "ball":
            self.gap_radius.append(iterate.gap_radius)
        if iterate.k:
            self.step.append(self.step[-1] if self.step and iterate.repeats_step_of(self._last) else iterate.step)
        self._last = iterate

    def __len__(self) -> int:
        return len(self.gap)

    @property
    def policy(self) -> list[list[mpmath.mpf]]:
        """The last policy."""
        if self._last is None:
            raise InputError("This trajectory holds no policy.")
        return self._last.policy

    def log10(self, series: str = "gap") -> np.ndarray:
        """log₁₀ of 'gap' or 'sup_gap' as floats, which reach far below 1e-308. A gap of 0 gives -inf."""
        if series not in ("gap", "sup_gap"):
            raise InputError(f"The series are 'gap' and 'sup_gap', not {quote(series)}.")
        return np.array([log10(value) for value in getattr(self, series)])

    def to_json(self) -> dict[str, Any]:
        """Numbers as text. Each radius covers the rounding of its printed gap too."""
        data: dict[str, Any] = {"engine": self.engine, "algorithm": self.algorithm}
        data |= {name: [decimal(value, self.digits) for value in getattr(self, name)] for name in ("gap", "sup_gap")}
        if self.engine == "ball":
            with precision(64):
                rounding = to_ball(mpmath.mpf(0.51)) / 10 ** (self.digits - 1)
                radii = [to_ball(r) + rounding * to_ball(gap) for gap, r in zip(self.gap, self.gap_radius, strict=True)]
            data["gap_radius"] = [enclosure(radius, 3)[1] for radius in radii]
        return data | {"step": [None if step is None else decimal(step, min(self.digits, 15)) for step in self.step]}

    def to_csv(self, path: PathLike | None = None) -> str:
        """The table as CSV text, which is also written to `path` if that is given."""
        data = self.to_json()
        columns = {"k": range(len(self))} | {
            name: data[name] for name in ("gap", "sup_gap", "gap_radius") if name in data
        }
        columns |= {"log10_gap": self.log10().tolist(), "step": [step or "" for step in data["step"]] + [""]}
        lines = [tuple(columns), *zip(*columns.values(), strict=False)]
        text = "".join(",".join(map(str, line)) + "\n" for line in lines)
        if path is not None:
            write_atomically(path, text)
        return text

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_last": None}  # balls do not pickle

    def __repr__(self) -> str:
        last = f", last gap {decimal(self.gap[-1], 6)}" if self.gap else ""
        return f"Trajectory({self.algorithm}; {self.engine} engine, {len(self)} iterates{last})"
