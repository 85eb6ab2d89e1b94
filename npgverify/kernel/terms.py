"""Terms: numbers, conditions, states, actions and tables, with every index written out.

Each term has a value everywhere. 1/0 is 0, and log(-1) is a number of which nothing is known. That a claim's formulas
have values in the usual sense is part of what the claim means, and must be proved with it.
"""

from __future__ import annotations

from typing import NamedTuple
from weakref import WeakValueDictionary
from zlib import crc32

from gmpy2 import mpq


class Rejected(Exception):
    """The kernel does not accept this: a side condition fails, z3 did not confirm it, or it is past a limit."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


class Sort(NamedTuple):
    kind: str
    positive: bool = False
    whole: bool = False
    indices: tuple[Sort, ...] = ()
    """Those of a table."""


REAL = Sort("number")
POSITIVE = Sort("number", positive=True)
INTEGER = Sort("number", whole=True)
COUNT = Sort("number", positive=True, whole=True)
STATE = Sort("state")
ACTION = Sort("action")
TRUTH = Sort("truth")

BINDERS = frozenset({"sum", "product", "max", "all", "witness", "table"})
"""Their arguments are a variable, its domain, and a body in which it is bound."""
UNORDERED = frozenset({"+", "*", "and"})


def table_sort(*indices: Sort) -> Sort:
    return Sort("table", indices=indices) if indices else REAL


class Term:
    """Made by `make`, so that equal terms are one object. Treat it as immutable."""

    __slots__ = ("__weakref__", "args", "free", "height", "name", "op", "order", "sort", "weights")

    def __init__(self, op: str, args: tuple[Term, ...], sort: Sort, name: str, weights: tuple[mpq, ...]) -> None:
        self.op = op
        self.args = args
        self.sort = sort
        self.name = name
        self.weights = weights
        """The coefficients of a '+', or the exponents of a '*'."""
        self.height: int = max([arg.height for arg in args], default=0) + (op in BINDERS)
        """How deeply binders are nested in it."""
        self.order: int = hash((crc32((op + name).encode()), *[arg.order for arg in args], *[7 * w for w in weights]))
        """Where it stands among others. It is the same on every run. Without the 7, -1 and -2 would hash alike."""
        self.free: frozenset[Term] = _NONE.union(*[arg.free for arg in args])
        if op == "variable":
            self.free = frozenset({self})
        elif op in BINDERS:
            self.free -= {args[0]}


_NONE: frozenset[Term] = frozenset()
_made: WeakValueDictionary[object, Term] = WeakValueDictionary()


def make(op: str, args: tuple[Term, ...], sort: Sort, name: str = "", weights: tuple[mpq, ...] = ()) -> Term:
    if op in UNORDERED and len(args) > 1:
        rows = sorted(zip(args, weights or args, strict=True), key=lambda row: row[0].order)
        args = tuple([row[0] for row in rows])
        weights = weights and tuple([row[1] for row in rows])
    key = op, args, sort, name, weights
    term = _made.get(key)
    if term is None:
        term = _made[key] = Term(op, args, sort, name, weights)
    return term


def variable(name: str, sort: Sort) -> Term:
    require(not name.startswith("#"), "names that begin with # are kept for bound variables")
    return make("variable", (), sort, name)


def fresh(sort: Sort, *others: Term) -> Term:
    """A variable that is free in none of the others."""
    taken = {one.name for other in others for one in other.free}
    return variable(next(f"@{i}" for i in range(len(taken) + 1) if f"@{i}" not in taken), sort)


def symbol(name: str, sort: Sort, *args: Term) -> Term:
    """A quantity of the MDP, such as γ, or V of a policy. Only the axioms say anything about it."""
    return make("symbol", args, sort, name)


def fits(term: Term, sort: Sort) -> bool:
    """Whether it can stand where that sort is wanted, apart from being positive."""
    return (term.sort.kind, term.sort.indices) == (sort.kind, sort.indices) and term.sort.whole >= sort.whole
