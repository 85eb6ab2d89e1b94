"""Models, optima, runs and simulations as tables."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from fractions import Fraction

from npgverify.arithmetic.decimals import decimal, readable
from npgverify.catalogue.khodadadian2021.simulation import METHODS_IN_WORDS, SURVEY_STEPS, Comparison, Survey
from npgverify.claims.series import spread
from npgverify.engines.trajectory import Trajectory
from npgverify.mdp.model import MDP
from npgverify.mdp.optimum import Optimum
from npgverify.report.blocks import Block, Table, Text

MOST_ROWS = 40


def whole(number: int) -> str:
    return f"{number:,}" if abs(number) < 10**12 else readable(number)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _chances(mdp: MDP, chances: dict[int, Fraction]) -> str:
    parts = [
        mdp.states[t] if chance == 1 else f"{mdp.states[t]} ({readable(chance)})"
        for t, chance in list(chances.items())[:6]
    ]
    return ", ".join(parts) + ", …" * (len(chances) > 6)


def _rest(shown: int, total: int, what: str) -> list[Block]:
    return [Text(f"The first {shown} of {total:,} {what}.")] * (shown < total)


def model_sentence(mdp: MDP) -> str:
    uniform = mdp.n_states > 1 and len(set(mdp.rho)) == 1
    start = "uniform" if uniform else "at " + _chances(mdp, {s: chance for s, chance in enumerate(mdp.rho) if chance})
    size = f"{counted(mdp.n_states, 'state')}, {counted(mdp.n_actions, 'action')}, gamma = {readable(mdp.gamma)}"
    return size + f", ρ {start}" * (mdp.n_states > 1)


def model_table(mdp: MDP) -> list[Block]:
    pairs = [(s, a) for s in range(mdp.n_states) for a in mdp.available(s)]
    repeated = any(mdp.copies[s][a] > 1 for s, a in pairs)
    rows = [
        [
            mdp.states[s],
            mdp.actions[a],
            *[f"{mdp.copies[s][a]:,}"] * repeated,
            readable(mdp.rewards[s][a]),
            _chances(mdp, mdp.rows[s][a].chances()),
        ]
        for s, a in pairs[:MOST_ROWS]
    ]
    headers = ["state", "action", *["copies"] * repeated, "reward", "next state"]
    copies = [Text("An action with n copies stands for n actions that are all alike.")] * repeated
    return [Table(headers, rows), *_rest(len(rows), len(pairs), "state-action pairs"), *copies]


def optimum_table(optimum: Optimum, most: int | None = MOST_ROWS) -> list[Block]:
    mdp = optimum.mdp
    dummies = set(optimum.dummy_states)
    rows = [
        [
            mdp.states[s],
            readable(value),
            "any (dummy state)" if s in dummies else ", ".join(mdp.actions[a] for a in actions),
        ]
        for s, (value, actions) in enumerate(list(zip(optimum.values, optimum.optimal_actions, strict=True))[:most])
    ]
    delta = readable(optimum.delta) if isinstance(optimum.delta, Fraction) else "∞"
    summary = f"{model_sentence(mdp)}. V*(ρ) = {readable(optimum.value_at_rho)}, Δ = {delta}.".replace("= ≈", "≈")
    meanings = "V* is the optimal value, ρ the start distribution, and Δ the least positive V* − Q*."
    meanings += " In a dummy state every action is optimal." * bool(dummies)
    table = Table(["state", "V*", "optimal actions"], rows)
    return [Text(summary), table, *_rest(len(rows), mdp.n_states, "states"), Text(meanings)]


def trajectory_table(trajectory: Trajectory, most: int = 16) -> list[Block]:
    steps = spread(len(trajectory) - 1, most)
    rows = [
        [str(k), *(decimal(series[k], trajectory.digits) for series in (trajectory.gap, trajectory.sup_gap))]
        for k in steps
    ]
    some = f" Showing {len(steps)} of {len(trajectory):,} iterates." * (len(steps) < len(trajectory))
    return [
        Text(f"Update: {trajectory.update}."),
        Text(f"Algorithm: {trajectory.algorithm}, {trajectory.engine} engine; {trajectory.setting}.{some}"),
        Text("The gap is V*(ρ) − V(ρ) from the start distribution ρ, and sup_gap is the largest V* − V at a state."),
        Table(["k", "gap", "sup_gap"], rows),
    ]


def comparison_table(comparison: Comparison) -> list[Block]:
    last = comparison.steps
    size = comparison.mdp.n_states
    runs = comparison.trajectories
    steps = sorted({k for k in (0, 1, 2, 5, 10, 20, 50, last // 2, last) if k <= last})
    rows = [[str(k), *(decimal(run.gap[k] * size, 3) if k < len(run) else "" for run in runs.values())] for k in steps]
    error = f"{model_sentence(comparison.mdp)}. The error is S·(V*(ρ) - V(ρ)), for S states and the start ρ."
    return [Text(error), Table(["k", *runs], rows), Text(METHODS_IN_WORDS)]


def survey_table(survey: Survey) -> list[Block]:
    gammas = list(dict.fromkeys(key[0] for key in survey.first_step))
    rows: dict[str, list[str]] = {}
    for (_, first, second), starts in survey.ahead_from.items():
        ahead = [k for k in starts if k is not None]
        cell = f"{len(ahead)} of {len(starts)}" + (f", from k = {_span(ahead)}" if ahead else "")
        rows.setdefault(f"{first} beats {second}", []).append(cell)
    for (_, method), cuts in survey.first_step.items():
        cell = f"{sum(cut >= 2 for cut in cuts)} of {len(cuts)}, median 10^{statistics.median(cuts):.1f}"
        rows.setdefault(f"one {method} step cuts the error 100-fold", []).append(cell)
    return [
        Table(
            ["remark", *(f"γ = {float(gamma)}" for gamma in gammas)],
            [[remark, *cells] for remark, cells in rows.items()],
        ),
        Text(f"Seeds on which each remark holds, in floats. 'Beats' means ahead from that k up to k = {SURVEY_STEPS}."),
        Text(METHODS_IN_WORDS),
    ]


def _span(values: Sequence[int]) -> str:
    return str(min(values)) + f"–{max(values)}" * (max(values) > min(values))
