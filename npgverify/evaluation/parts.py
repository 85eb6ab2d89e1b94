"""What the evaluator must know of each part of a formula. It is the same on every instance, so it is found once."""

from __future__ import annotations

from collections import Counter
from functools import cached_property, lru_cache

from npgverify.arithmetic.axes import STATE, K
from npgverify.language.logarithms import zero_times_log
from npgverify.language.shapes import NO_VARIABLES, Scope, axes, used_part
from npgverify.language.tree import AGGREGATES, BINDERS, EVERYWHERE, FOLDS, Node

REDUCTIONS = AGGREGATES | {"next", EVERYWHERE}


class Part:
    """A formula in primitives, with the bound variables that it reads."""

    def __init__(self, node: Node, scope: Scope) -> None:
        self.node = node
        self.scope = scope
        self.shape = axes(node, scope)
        self.is_costly = _is_costly(node)

    @cached_property
    def arguments(self) -> list[Part]:
        """Of an operation that binds no variable."""
        return [part_of(arg, self.scope) for arg in self.node.args]

    @cached_property
    def excuses(self) -> list[tuple[Part, Part]]:
        """Of a product, the pairs of `zero_times_log`."""
        return [(part_of(x, self.scope), part_of(y, self.scope)) for x, y in zero_times_log(self.node)]


def part_of(node: Node, scope: Scope) -> Part:
    """Equal parts are one object, which is quicker to look up than a tree."""
    return _one_of_a_kind(node, used_part(scope, node))


_one_of_a_kind = lru_cache(maxsize=65536)(Part)


@lru_cache(maxsize=256)
def repeated_parts(formulas: tuple[Node, ...]) -> list[Part]:
    """Such as the middle of a chain, innermost first. What lacks k or the state, or is costly, is kept anyway."""
    uses: Counter[Part] = Counter()

    def count(part: Part) -> None:
        if part not in uses and part.node.op not in BINDERS:
            for argument in part.arguments:
                count(argument)
        uses[part] += 1

    for formula in formulas:
        count(part_of(formula, NO_VARIABLES))
    repeated = (part for part, times in uses.items() if times > 1 and part.node.args)
    return [part for part in repeated if {K, STATE} <= part.shape and not part.is_costly]


def _is_costly(node: Node) -> bool:
    """A whole sum; or a product with logarithms, which asks for its factors twice."""
    if node.op in REDUCTIONS or node.op in FOLDS:
        return True
    return node.op == "*" and sum(part.op.endswith("log") for part in node.walk()) > 1
