"""Make a counterexample simpler: fewer states, then fewer actions, then simpler fractions, then a smaller k."""

from __future__ import annotations

import bisect
import itertools
import math
import random
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from npgverify.claims.claim import Claim
from npgverify.deadlines import require_time
from npgverify.engines.batch import Batch
from npgverify.rationals import fraction_text
from npgverify.search.drafts import (
    Action,
    Candidate,
    Chances,
    Draft,
    as_floats,
    batch_of,
    distribution,
    farthest_step,
    near,
    once_for_each,
    rounded_table,
)
from npgverify.search.planning import is_quadratic
from npgverify.search.simulation import scores
from npgverify.search.space import space_of
from npgverify.search.table_shrinking import simpler_tables, without_columns, without_state

VISIBLE = math.log(1.02)
"""A simpler instance must still fail by 2%, if the one before it did, so that the failure shows in a short table."""
_ROUNDS = 60
_PATIENCE = 3
"""Rounds in a row that may find nothing simpler."""
_MOST_WORK = 5e5
"""Steps times states, over all rounds."""
_CANDIDATES = 240
_FEWEST_CANDIDATES = 12
_MOST_ENTRIES_REWRITTEN = 100_000
"""In one round, by taking states out."""
_STEPS_PER_ROUND = 4_000_000
"""Over all drafts. Where runs are long, only a spread of the drafts is tried, so that a round takes seconds."""
_MOST_CORNERS = 4
_BALL_TRIES = 25
_COLUMN_TRIES = 12
_ROUND_NUMBERS = [
    Fraction(n)
    for n in (1, 2, 3, 4, 5, 10, 20, 30, 50, 100, 200, 300, 500, 1000, 10**4, 10**5, 10**6, 10**7, 10**8, 10**9)
]
_LADDER = sorted({x for n in _ROUND_NUMBERS for x in (n, 1 / n, 1 - 1 / n, 1 + 1 / n, -n)})


Enlarge = Callable[[Batch], Batch]
Complexity = tuple[int, int, int, float]


def complexity(draft: Draft) -> Complexity:
    """The order in which instances are simpler. k breaks ties."""
    return _complexities([draft])[0]


def _complexities(drafts: list[Draft]) -> list[Complexity]:
    @once_for_each
    def of_action(action: Action) -> float:
        return _length_of_all([action.reward, *action.moves])

    @once_for_each
    def of_state(state: tuple[Action, ...]) -> float:
        return sum(map(of_action, state))

    @once_for_each
    def of_table(table: np.ndarray) -> float:
        return _length_of_all(table.flat)

    def length(draft: Draft) -> float:
        of_numbers = _length_of_all([draft.gamma, *draft.rho, *draft.parameters.values()])
        return of_numbers + sum(map(of_state, draft.states)) + sum(map(of_table, draft.tables.values()))

    return [(len(one.states), one.actions, len(one.states[0]), round(length(one), 6)) for one in drafts]


def _length_of_all(numbers: Iterable[Fraction]) -> float:
    ratios = (number.as_integer_ratio() for number in numbers)
    return sum(_length(abs(top)) + 2 * _length(bottom) + (top < 0) for top, bottom in ratios if top)


@lru_cache(maxsize=4096)
def _length(whole: int) -> float:
    """Bits, and three more for each significant digit after the first: 200 is simpler than 197."""
    return math.log2(whole + 1) + 3 * (len(fraction_text(whole).rstrip("0")) - 1)


def shrink(
    claim: Claim, found: Candidate, deadline: float = math.inf, enlarge: Enlarge | None = None
) -> Iterator[Candidate]:
    """Yield ever simpler violations, each confirmed in balls.

    With `enlarge` they are small instances that stand for large ones. They keep their states, and only floats judge.
    """
    chooser = random.Random(0)
    failures = 0
    work = 0.0
    space = replace(space_of(claim), size=found.draft.shape[0]) if enlarge else space_of(claim)
    longest = max(2 * found.k, 30 if is_quadratic(claim) else 1000)
    for _ in range(_ROUNDS):
        if failures >= _PATIENCE or work > _MOST_WORK or time.time() > deadline:
            return
        steps = int(max(min(longest, 3 * found.k + 20), farthest_step(claim, found.draft, found.k))) + 2
        work += steps * found.draft.shape[0]
        # Until the numbers are simple, fewer actions would use up the margin that rounding them needs.
        fewer_actions = failures > 0 or _largest_denominator(found.draft) <= 100
        drafts = _neighbours(claim, found.draft, chooser, fewer_actions=fewer_actions)
        drafts = [one for one in drafts if space.size in (0, one.shape[0]) and space.width in (0, one.shape[1])]
        if found.score:
            better = _best(claim, found, drafts, steps, deadline, enlarge)
        else:
            better = _best_in_balls(claim, found, drafts, steps, deadline)
        work += 0 if found.score else 4 * _BALL_TRIES * steps
        failures = 0 if better else failures + 1
        if better:
            found = better
            yield found


def _largest_denominator(draft: Draft) -> int:
    numbers = [draft.gamma, *draft.rho, *(action.reward for state in draft.states for action in state)]
    return max(x.denominator for x in numbers)


def _best(
    claim: Claim, found: Candidate, drafts: list[Draft], steps: int, deadline: float, enlarge: Enlarge | None
) -> Candidate | None:
    current = complexity(found.draft)
    by_shape = defaultdict(list)
    spread = drafts[:: 1 + len(drafts) * steps // _STEPS_PER_ROUND]
    for key, draft in zip(_complexities(spread), spread, strict=True):
        if key <= current:
            by_shape[draft.shape].append((key, draft))
    wanted = min(VISIBLE, found.score)
    tries = 0
    for shape in sorted(by_shape):
        if time.time() > deadline:
            break
        batch = batch_of(claim, [draft for _, draft in by_shape[shape]])
        table = scores(claim, enlarge(batch) if enlarge else batch, steps, found.lens)
        first = (table >= wanted).argmax(axis=0).tolist()
        ranked = sorted((by_shape[shape][i][0], first[i], i) for i in np.flatnonzero(table.max(axis=0) >= wanted))
        for key, k, i in ranked:
            if (key, k) >= (current, found.k) or tries >= 6:
                break
            tries += 1
            _, draft = by_shape[shape][i]
            if enlarge:
                return Candidate(float(table[k, i]), draft, k, found.lens)
            outcome = draft.examined(claim, [k])
            if violation := outcome.violation:
                return Candidate(float(table[k, i]), draft.as_far_as_read(violation.instance), k, found.lens, outcome)
    return None


def _best_in_balls(
    claim: Claim, found: Candidate, drafts: list[Draft], steps: int, deadline: float
) -> Candidate | None:
    """For a violation below the range of floats. Balls are slow, so only a spread of the simpler drafts is tried."""
    current = complexity(found.draft)
    simpler = sorted((draft for draft in drafts if complexity(draft) < current), key=complexity)
    for draft in [*simpler[:: 1 + len(simpler) // _BALL_TRIES], found.draft]:
        if time.time() > deadline:
            break
        if draft.examined(claim, [found.k, steps]).violation:
            first = draft.examined(claim, range(steps + 1)).violation
            if first and (complexity(draft), first.k) < (current, found.k):
                return Candidate(0.0, draft, first.k)
    return None


def _neighbours(claim: Claim, draft: Draft, chooser: random.Random, *, fewer_actions: bool) -> list[Draft]:
    """Single simplifications; several at once; and smaller models whose other numbers are tuned again."""
    smaller = [
        *_with_fewer_states(claim, draft, chooser),
        *_without_a_column(claim, draft),
        *(_with_fewer_copies(draft) if fewer_actions else ()),
    ]
    edits = [*_edits(draft), *_table_edits(claim, draft, chooser)]
    drafts = [draft, *(_rounded(claim, draft, tolerance) for tolerance in (0.5, 0.2, 0.05, 0.01))]
    share = max(_CANDIDATES // draft.shape[0], _FEWEST_CANDIDATES)
    drafts += chooser.sample(smaller, min(len(smaller), share))
    drafts += [_edited(draft, [edit]) for edit in chooser.sample(edits, min(len(edits), share))]
    drafts += [_edited(draft, chooser.choices(edits, k=chooser.choice([2, 3, 5]))) for _ in range(share * bool(edits))]
    tunings = list(_tunings(draft))
    for _ in range(share):
        base = (
            chooser.choice(smaller)
            if smaller and chooser.random() < 0.7
            else _edited(draft, chooser.choices(edits or tunings))
        )
        drafts.append(_edited(base, chooser.choices(tunings, k=chooser.choice([1, 2]))))
    return drafts


def _with_fewer_states(claim: Claim, draft: Draft, chooser: random.Random) -> Iterator[Draft]:
    """A uniform start may be a hypothesis, so it may also stay uniform."""
    size, width = draft.shape
    most = 1 + _MOST_ENTRIES_REWRITTEN // (size**2 * width)
    is_uniform = len(set(draft.rho)) == 1
    for smaller in itertools.islice(without_a_state(claim, draft, chooser.sample(range(size), size)), most):
        yield smaller
        if is_uniform:
            yield smaller._replace(rho=(Fraction(1, size - 1),) * (size - 1))


def without_a_state(claim: Claim, draft: Draft, order: Iterable[int] | None = None) -> Iterator[Draft]:
    """Whatever led to the state leads to another."""
    size = len(draft.states)
    for gone in order or range(size):
        successors = {t for action in draft.states[gone] for t, chance in enumerate(action.moves) if chance}
        for heir in sorted(set(range(size) if size <= 5 else {0, size - 1, *successors}) - {gone}):

            def merged(chances: Chances, gone: int = gone, heir: int = heir) -> Chances:
                row = list(chances)
                if row[gone]:
                    row[heir] += row[gone]
                del row[gone]
                return tuple(row)

            kept = draft.states[:gone] + draft.states[gone + 1 :]
            states = tuple(tuple(action._replace(moves=merged(action.moves)) for action in state) for state in kept)
            tables = {one.name: without_state(one, draft.tables[one.name], gone, heir) for one in claim.free_tables}
            yield draft._replace(states=states, rho=merged(draft.rho), tables=tables)


def _without_a_column(claim: Claim, draft: Draft) -> Iterator[Draft]:
    """Each state loses a column of its own, whose copies go to another."""
    width = draft.shape[1]
    chooser = random.Random(1)
    for _ in range(_COLUMN_TRIES if width > 2 else 0):
        changes = [(chooser.randrange(width), chooser.randrange(width - 1)) for _ in draft.states]
        states = []
        for state, (gone, heir) in zip(draft.states, changes, strict=True):
            kept = [*state[:gone], *state[gone + 1 :]]
            kept[heir] = kept[heir]._replace(copies=kept[heir].copies + state[gone].copies)
            states.append(tuple(kept))
        tables = {one.name: without_columns(one, draft.tables[one.name], changes) for one in claim.free_tables}
        yield draft._replace(states=tuple(states), tables=tables)


def _with_fewer_copies(draft: Draft) -> Iterator[Draft]:
    actions = draft.actions
    width = draft.shape[1]
    lower = [int(n) for n in _ROUND_NUMBERS if n < actions]
    # Round numbers only, where there are many: the least that works would be neither readable nor robust.
    for total in sorted({width, *lower[-6:], *lower[:6], *([actions - 1] if actions <= 10 else [])}):
        if width <= total < actions:
            yield with_actions(draft, total)


def with_actions(draft: Draft, total: int) -> Draft:
    """Each state gives all its extra actions to the column that has the most."""
    width = draft.shape[1]
    states = []
    for state in draft.states:
        heavy = max(range(width), key=lambda a: state[a].copies)
        states.append(tuple(x._replace(copies=1 + (total - width) * (a == heavy)) for a, x in enumerate(state)))
    return draft._replace(states=tuple(states))


Edit = tuple[tuple[Any, ...], Any]
"""Where, and the new value."""


@lru_cache(maxsize=4096)
def _simpler(value: Fraction) -> set[Fraction]:
    rounded = {near(float(value), tolerance) for tolerance in (1, 0.5, 0.2, 0.05, 0.01, 1e-3, 1e-5)}
    if value.denominator == 1 and value > 5:
        rounded |= {Fraction(2), Fraction(3)}
    return (rounded | {Fraction(0), Fraction(1), Fraction(1, 2)} | set(_nearby(value, 2))) - {value}


def _nearby(value: Fraction, reach: int) -> list[Fraction]:
    """Round numbers, their reciprocals and 1 ± those, on both sides of the value."""
    place = bisect.bisect_left(_LADDER, value)
    return [x for x in _LADDER[max(0, place - reach) : place + reach + 1] if x != value]


def _edits(draft: Draft) -> Iterator[Edit]:
    yield from ((("gamma",), x) for x in sorted(_simpler(draft.gamma)) if 0 < x < 1)
    for name, value in draft.parameters.items():
        yield from ((("parameter", name), x) for x in sorted(_simpler(value)))
    yield from ((("rho",), row) for row in _simpler_rows(draft.rho))
    rewards = sorted({action.reward for state in draft.states for action in state} - {0})
    options = {
        reward: [x for x in sorted(_simpler(reward)) if 0 <= x <= 1] if reward != 1 else [Fraction(0)]
        for reward in rewards
    }
    for reward in rewards:
        places = [(s, a) for s, state in enumerate(draft.states) for a, x in enumerate(state) if x.reward == reward]
        yield from ((("reward", *places), x) for x in options[reward])
    for s, state in enumerate(draft.states):
        require_time()
        for a, action in enumerate(state):
            yield from ((("reward", (s, a)), x) for x in options.get(action.reward, []))
            yield from ((("moves", (s, a)), row) for row in _simpler_rows(action.moves))


def _table_edits(claim: Claim, draft: Draft, chooser: random.Random) -> Iterator[Edit]:
    for parameter in claim.free_tables:
        tables = simpler_tables(parameter, draft.tables[parameter.name], chooser, _simpler)
        yield from ((("table", parameter.name), table) for table in tables)


def _simpler_rows(row: Chances) -> list[Chances]:
    support = [t for t, chance in enumerate(row) if chance]
    if len(support) == 1:
        return []
    likeliest = sorted(support, key=row.__getitem__)[-_MOST_CORNERS:]
    points = [distribution([t == u for u in range(len(row))], 1) for t in sorted(likeliest)]
    rounded = [distribution(as_floats(row), tolerance) for tolerance in (1, 0.3, 0.05, 0.01)]
    return [*points, *(one for one in rounded if min(one) >= 0), (Fraction(1, len(row)),) * len(row)]


def _tunings(draft: Draft) -> Iterator[Edit]:
    yield from ((("gamma",), x) for x in _nearby(draft.gamma, 3) if 0 < x < 1)
    for name, value in draft.parameters.items():
        yield from ((("parameter", name), x) for x in _nearby(value, 4))


def _edited(draft: Draft, edits: list[Edit]) -> Draft:
    for (kind, *place), value in edits:
        if kind in ("gamma", "rho"):
            draft = draft._replace(**{kind: value})
        elif kind == "table":
            draft = draft._replace(tables={**draft.tables, place[0]: value})
        elif kind == "parameter":
            draft = draft._replace(parameters=draft.parameters | {place[0]: value})
        else:
            states = list(draft.states)
            for s, a in place:
                states[s] = (*states[s][:a], states[s][a]._replace(**{kind: value}), *states[s][a + 1 :])
            draft = draft._replace(states=tuple(states))
    return draft


def _rounded(claim: Claim, draft: Draft, tolerance: float) -> Draft:
    def row(chances: Chances) -> Chances:
        rounded = distribution(as_floats(chances), tolerance)
        return rounded if all(chance.numerator >= 0 for chance in rounded) else chances

    states = tuple(
        tuple(Action(near(float(x.reward), tolerance), row(x.moves), x.copies) for x in state) for state in draft.states
    )
    parameters = {name: near(float(value), tolerance) for name, value in draft.parameters.items()}
    tables = {
        one.name: rounded_table(one, draft.tables[one.name].astype(float), tolerance) for one in claim.free_tables
    }
    return Draft(states, row(draft.rho), near(float(draft.gamma), tolerance), parameters, tables)
