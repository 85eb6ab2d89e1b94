"""A small model as a state diagram."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.path import Path

from npgverify.errors import LimitError, printable
from npgverify.mdp.model import MDP
from npgverify.mdp.optimum import optimum
from npgverify.report.tables import readable

MOST_STATES = 12
MOST_ARROWS = 300
_RADIUS = 0.3
_TEXT = {"ha": "center", "va": "center", "parse_math": False}


def draw_model(mdp: MDP, ax: Any) -> None:
    size = mdp.n_states
    if size > MOST_STATES or sum(len(row.targets) for rows in mdp.rows for row in rows) > MOST_ARROWS:
        raise LimitError(f"A state diagram is drawn for up to {MOST_STATES} states and {MOST_ARROWS} transitions.")
    # Points are complex numbers. The first state is on the left, and loops point outwards.
    outward = [-np.exp(-2j * np.pi * s / size) for s in range(size)] if size > 1 else [1j]
    places = [direction * max(1.05, 0.36 * size) * (size > 1) for direction in outward]
    points = [place + corner for place in places for corner in (0.5 + 0.5j, -0.5 - 0.5j)]
    for s, place in enumerate(places):
        ax.add_patch(
            Circle(
                (place.real, place.imag),
                _RADIUS,
                facecolor="#dddddd" if mdp.rho[s] else "white",
                edgecolor="black",
                zorder=3,
            )
        )
        ax.text(place.real, place.imag, _short(mdp.states[s]), fontsize=9, zorder=4, **_TEXT)
    for (s, t), kinds in _arrows(mdp).items():
        for position, (optimal, lines) in enumerate(sorted(kinds.items(), reverse=True)):
            if s == t:
                curve, spot = _loop(places[s], outward[s] * np.exp(1j * (position - (len(kinds) - 1) / 2) * 1.8))
            else:
                curve, spot = _arc(places[s], places[t], 0.16 + 0.3 * position)
            path = Path(
                [(z.real, z.imag) for z in curve],
                [Path.MOVETO, *[Path.CURVE4 if s == t else Path.CURVE3] * (len(curve) - 1)],
            )
            ax.add_patch(
                FancyArrowPatch(
                    path=path,
                    arrowstyle="-|>",
                    mutation_scale=11,
                    color="black",
                    linewidth=1.4 if optimal else 0.9,
                    linestyle="-" if optimal else "--",
                )
            )
            box = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.9}
            ax.text(
                spot.real, spot.imag, "\n".join(lines[:4] + ["…"] * (len(lines) > 4)), fontsize=8, bbox=box, **_TEXT
            )
            points += [spot + 0.55 + 0.25j, spot - 0.55 - 0.25j]
    ax.set(
        xlim=(min(z.real for z in points), max(z.real for z in points)),
        ylim=(min(z.imag for z in points), max(z.imag for z in points)),
    )
    ax.set_aspect("equal")
    ax.set_axis_off()
    ax.set_title("Start states are grey. Optimal actions are solid, the others dashed.", fontsize=8.5)


def _short(label: str) -> str:
    return printable(label if len(label) <= 10 else label[:9] + "…")


def _arrows(mdp: MDP) -> dict[tuple[int, int], dict[bool, list[str]]]:
    """For each pair of states, the captions of the optimal actions between them, and of the others."""
    arrows: dict[tuple[int, int], dict[bool, list[str]]] = defaultdict(lambda: defaultdict(list))
    for s, best in enumerate(optimum(mdp).optimal_actions):
        for a in mdp.available(s):
            name = (
                "a" + mdp.actions[a] if mdp.actions[a].isdigit() else _short(mdp.actions[a])
            ) + f" ×{mdp.copies[s][a]:,}" * (mdp.copies[s][a] > 1)
            for t, chance in mdp.rows[s][a].chances().items():
                arrows[s, t][a in best].append(
                    f"{name}: r = {readable(mdp.rewards[s][a])}" + f", p = {readable(chance)}" * (chance != 1)
                )
    return arrows


def _loop(place: complex, direction: complex) -> tuple[list[complex], complex]:
    turn = np.exp(0.5j)
    offsets = [_RADIUS * turn, 1.05 * turn, 1.05 / turn, _RADIUS / turn]
    return [place + direction * offset for offset in offsets], place + direction * (0.95 + 0.35 * abs(direction.real))


def _arc(start: complex, end: complex, bend: float) -> tuple[list[complex], complex]:
    middle = (start + end) / 2
    control = middle + 1j * bend * (end - start)
    ends = [point + _RADIUS * (control - point) / abs(control - point) for point in (start, end)]
    return [ends[0], control, ends[1]], (ends[0] + ends[1]) / 4 + control / 2
