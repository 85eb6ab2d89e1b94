"""The model as the engines see it: in gap form, with everything that is tied for ever merged.

With g = V* - Q*, the gap δ = V* - V^π solves δ = Σ_a π·(g + γPδ), and NPG lowers a logit by η(g + γPδ). So only
g, P and the first policy matter. A state that reaches only dummy states has gap 0, and is dropped. Actions with the
same g and the same chance of each class of states stay tied, and become one move. States with the same moves
become one class. Balls cannot show such ties, so they are settled here, exactly.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq

from npgverify.mdp.model import MDP
from npgverify.mdp.optimum import Policy
from npgverify.mdp.rows import Row
from npgverify.rationals import to_flint

DROPPED = -1


class Move(NamedTuple):
    """A class of actions."""

    regret: fmpq
    row: Row
    """The chance of each class of states. What is missing goes to states without a gap."""
    mass: fmpq
    """Its probability under the first policy."""
    least_share: fmpq
    """The smallest part of that probability which a single action holds."""


class Portion(NamedTuple):
    """Where one copy of an action gets its probability from."""

    state_class: int
    move: int
    share: fmpq
    """Of that move's probability. If the state is dropped, it is the probability itself, which never changes."""


class Reduced:
    def __init__(self, mdp: MDP, regrets: Sequence[Sequence[fmpq]], first: Policy, *, merge: bool, drop: bool) -> None:
        """Merging and dropping are sound only for methods that have the traits for them."""
        self.mdp = mdp
        self.regrets = regrets
        self.first = first
        self.gamma = to_flint(mdp.gamma)
        self.is_whole = not (merge or drop)
        """Whether each state is a class, and each available column a move, in their own order."""
        self._merge = merge
        self._keys = [[(regret.p, regret.q) for regret in row] for row in regrets]
        live = self._live_states() if drop else list(range(mdp.n_states))
        self.state_class = [DROPPED] * mdp.n_states
        self._partition(live)
        members: dict[int, list[int]] = defaultdict(list)
        for s in live:
            members[self.state_class[s]].append(s)
        for i, states in enumerate(members.values()):
            for s in states:
                self.state_class[s] = i
        self.size = len(members)
        self._unchanged = self.size == mdp.n_states
        self.move_of: dict[tuple[int, int], int] = {}
        """The move that a state's column belongs to."""
        self.moves = [self._moves(states) for states in members.values()]
        self.rho = [to_flint(sum(mdp.rho[s] for s in states)) for states in members.values()]
        self.cache: dict[str, Any] = {}
        self._portions: dict[tuple[int, int], Portion] = {}

    def _live_states(self) -> list[int]:
        live = {s for s, row in enumerate(self.regrets) if any(row)}
        waiting = list(live)
        while waiting and len(live) < self.mdp.n_states:
            found = self.mdp.sources[waiting.pop()] - live
            live |= found
            waiting += found
        return sorted(live)

    def _partition(self, live: list[int]) -> None:
        """Split classes until all states of a class have the same moves."""
        by_regrets: dict[Hashable, set[int]] = defaultdict(set)
        for s in live:
            by_regrets[frozenset(self._keys[s][a] for a in self.mdp.available(s)) if self._merge else s].add(s)
        classes = list(by_regrets.values())
        for i, states in enumerate(classes):
            for s in states:
                self.state_class[s] = i
        self._unchanged = False
        suspects = set(live)
        while suspects:
            by_class: dict[int, set[int]] = defaultdict(set)
            for s in suspects:
                if len(classes[self.state_class[s]]) > 1:
                    by_class[self.state_class[s]].add(s)
            leaving = [(i, part) for i, states in by_class.items() for part in self._leaving(classes[i], states)]
            suspects = set()
            for i, part in leaving:
                classes[i] -= part
                for s in part:
                    self.state_class[s] = len(classes)
                    suspects |= self.mdp.sources[s]
                classes.append(part)

    def _leaving(self, states: set[int], suspects: set[int]) -> list[set[int]]:
        """The groups of suspects that differ from the rest of their class."""
        groups: dict[Hashable, set[int]] = defaultdict(set)
        for s in suspects:
            groups[self._signature(s)].add(s)
        settled = next((s for s in states if s not in suspects), None)
        staying = max(groups, key=lambda key: len(groups[key])) if settled is None else self._signature(settled)
        return [part for key, part in groups.items() if key != staying]

    def _signature(self, s: int) -> Hashable:
        return frozenset((key, sum(self.first[s][a] for a in columns)) for key, columns in self._grouped(s).items())

    def _grouped(self, s: int) -> dict[tuple[Hashable, Row], list[int]]:
        groups: dict[tuple[Hashable, Row], list[int]] = defaultdict(list)
        for a in self.mdp.available(s):
            row = self.mdp.rows[s][a]
            if not self._unchanged:
                lumped = ((self.state_class[t], weight) for t, weight in row.pairs())
                row = Row.of_weights(((i, weight) for i, weight in lumped if i != DROPPED), row.total)
            groups[self._keys[s][a] if self._merge else a, row].append(a)
        return groups

    def _moves(self, states: list[int]) -> list[Move]:
        found: dict[Hashable, tuple[int, Move]] = {}
        for s in states:
            for key, columns in self._grouped(s).items():
                mass = sum(self.first[s][a] for a in columns)
                least = to_flint(min(self.first[s][a] / self.mdp.copies[s][a] for a in columns) / Fraction(mass))
                index, move = found.get(key) or (
                    len(found),
                    Move(self.regrets[s][columns[0]], key[1], to_flint(mass), least),
                )
                found[key] = index, move._replace(least_share=min(least, move.least_share))
                self.move_of.update({(s, a): index for a in columns})
        return [move for _, move in found.values()]

    def share(self, state: int, action: int) -> fmpq:
        """The part of its move's probability that one copy of an action holds. No update changes it."""
        move = self.moves[self.state_class[state]][self.move_of[state, action]]
        return to_flint(self.first[state][action]) / self.mdp.copies[state][action] / move.mass

    def portion(self, state: int, action: int) -> Portion:
        portion = self._portions.get((state, action))
        if portion is None:
            i = self.state_class[state]
            if i == DROPPED:
                portion = Portion(i, DROPPED, to_flint(self.first[state][action]) / self.mdp.copies[state][action])
            else:
                portion = Portion(i, self.move_of[state, action], self.share(state, action))
            self._portions[state, action] = portion
        return portion
