"""Exact solutions of x = b + γPx."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from graphlib import TopologicalSorter

from flint import fmpq, fmpq_mat, fmpz, fmpz_mat

from npgverify.deadlines import require_time
from npgverify.errors import LimitError
from npgverify.mdp.elimination import Elimination
from npgverify.mdp.rows import Row

_FEW_STATES = 24
_SHORT_ROW = 8


class Effort:
    """A budget for exact work. It is counted from operand sizes, in units of roughly a second, so it is repeatable."""

    def __init__(self, units: float = 300) -> None:
        self.left = units

    def spend(self, units: float) -> None:
        require_time()
        self.left -= units
        if self.left < 0:
            raise LimitError(
                "The model is too large to solve exactly: its values would be fractions of too many digits. "
                "`run --engine float` still works on it."
            )

    def spend_on(self, operations: int, operand: fmpq) -> None:
        self.spend(operations * (2e-6 + 1e-6 * (operand.height_bits() / 1000) ** 1.5))


def over_one_denominator(values: Sequence[fmpq]) -> tuple[int, list[int]]:
    common = fmpz(1)
    bottoms = [value.q for value in values]
    for bottom in bottoms:
        if common % bottom:
            common = common.lcm(bottom)
    return int(common), [int(value.p * (common // bottom)) for value, bottom in zip(values, bottoms, strict=True)]


def expectations(rows: Sequence[Row], values: Sequence[fmpq]) -> list[fmpq]:
    """Each row's average of `values`."""
    if sum(len(row.targets) for row in rows) <= _SHORT_ROW * len(rows):
        return [sum((values[t] * w for t, w in row.pairs()), fmpq(0)) / row.total for row in rows]
    # Over one denominator, a long row costs one gcd and not one for each entry.
    common, tops = over_one_denominator(values)
    return [
        fmpq(sum(map(operator.mul, row.weights, map(tops.__getitem__, row.targets))), common * row.total)
        for row in rows
    ]


def discounted_sum(gamma: fmpq, rows: Sequence[Row], right: Sequence[fmpq], effort: Effort | None = None) -> list[fmpq]:
    """Solve x = right + γPx, one strongly connected block at a time."""
    effort = effort or Effort()
    x = [fmpq(0)] * len(rows)
    if all(row.total == 1 == len(row.targets) for row in rows):
        return _along_paths(gamma, [row.targets[0] for row in rows], right)
    for block in _blocks(rows):
        place = {state: i for i, state in enumerate(block)}
        known = [right[s] for s in block]
        if len(block) < len(rows):
            # x is still zero inside the block, so this adds just the part that is solved.
            known = [b + gamma * sum((x[t] * w for t, w in rows[s].pairs() if t not in place), fmpq(0)) / rows[s].total
                     for s, b in zip(block, known, strict=True)]  # fmt: skip
        if len(block) == 1:
            row = rows[block[0]]
            stay = row.weights[row.targets.index(block[0])] if block[0] in row.targets else 0
            solved = [known[0] / (1 - gamma * fmpq(stay, row.total))]
        elif len(block) > 400 and sum(len(rows[s].targets) for s in block) <= 3.5 * len(block):
            solved = _sparse_block(gamma, [rows[s] for s in block], place, known, effort)
        else:
            solved = _dense_block(gamma, [rows[s] for s in block], place, known, effort)
        for state, value in zip(block, solved, strict=True):
            x[state] = value
    return x


def _along_paths(gamma: fmpq, following: list[int], right: Sequence[fmpq]) -> list[fmpq]:
    """A deterministic chain: each path ends in a cycle, whose value is a geometric series."""
    x: dict[int, fmpq] = {}
    for state in range(len(following)):
        path: dict[int, None] = {}
        while state not in x and state not in path:
            path[state], state = None, following[state]
        visited = list(path)
        if state not in x:
            cycle = visited[visited.index(state) :]
            total = fmpq(0)
            for member in reversed(cycle):
                total = right[member] + gamma * total
            x[state] = total / (1 - gamma ** len(cycle))
        for member in reversed(visited):
            x[member] = right[member] + gamma * x[following[member]]
    return [x[state] for state in range(len(following))]


def visitation(gamma: fmpq, rows: Sequence[Row], start: Sequence[fmpq]) -> list[fmpq]:
    """The discounted visitation distribution of the chain `rows` from `start`."""
    place = {state: state for state in range(len(rows))}
    matrix = _integer_matrix(gamma, rows, place, Effort()).transpose()
    scaled = fmpq_mat(matrix).solve(fmpq_mat([[chance] for chance in start])).entries()
    return [(1 - gamma) * gamma.q * row.total * value for row, value in zip(rows, scaled, strict=True)]


def _blocks(rows: Sequence[Row]) -> list[list[int]]:
    """Strongly connected components, each after all that it leads to."""
    size = len(rows)
    if size <= _FEW_STATES or all(2 * len(row.targets) > size for row in rows):
        return [list(range(size))]
    from scipy.sparse import csgraph, csr_array

    sources = [s for s, row in enumerate(rows) for _ in row.targets]
    targets = [t for row in rows for t in row.targets]
    graph = csr_array(([True] * len(sources), (sources, targets)), shape=(size, size))
    count, found = csgraph.connected_components(graph, connection="strong")
    labels = found.tolist()
    members: list[list[int]] = [[] for _ in range(count)]
    needs: dict[int, set[int]] = {label: set() for label in range(count)}
    for s, row in enumerate(rows):
        members[labels[s]].append(s)
        needs[labels[s]].update(labels[t] for t in row.targets if labels[t] != labels[s])
    return [members[label] for label in TopologicalSorter(needs).static_order()]


def _integer_matrix(gamma: fmpq, rows: Sequence[Row], place: dict[int, int], effort: Effort) -> fmpz_mat:
    """I - γP on a block, with each row multiplied by its denominator."""
    top = int(gamma.p)
    bottom = int(gamma.q)
    size = len(rows)
    effort.spend(size**3 * 4e-10 * max((bottom * row.total).bit_length() + 8 for row in rows))
    matrix = [[0] * size for _ in rows]
    for i, row in enumerate(rows):
        line = matrix[i]
        for target, weight in row.pairs():
            if target in place:
                line[place[target]] = -top * weight
        line[i] += bottom * row.total
    return fmpz_mat(matrix)


def _dense_block(gamma: fmpq, rows: list[Row], place: dict[int, int], right: list[fmpq], effort: Effort) -> list[fmpq]:
    matrix = _integer_matrix(gamma, rows, place, effort)
    scaled, common = fmpq_mat([[b * gamma.q * row.total] for b, row in zip(right, rows, strict=True)]).numer_denom()
    return [value / common for value in matrix.solve(scaled).entries()]


def _sparse_block(gamma: fmpq, rows: list[Row], place: dict[int, int], right: list[fmpq], effort: Effort) -> list[fmpq]:
    def charged(pivot: fmpq, operations: int) -> fmpq:
        effort.spend_on(8 * operations, pivot)
        return pivot

    links = [{place[t]: gamma * fmpq(w, row.total) for t, w in row.pairs() if t in place} for row in rows]
    leaks = [1 - sum(row.values()) for row in links]
    for i, row in enumerate(links):
        row.pop(i, None)
    return Elimination(links, leaks, charged).solve(right)
