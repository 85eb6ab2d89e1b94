"""What a claim says, as one condition. A theorem with no hypotheses and that conclusion proves the claim.

Where the claim could be misread, it is read as saying more: a hypothesis is weakened, and the statement strengthened.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from gmpy2 import mpq

from npgverify.kernel.algebra import ONE, ZERO, minus, number, plus
from npgverify.kernel.binders import STATES, actions, between, entry, every, for_all, member
from npgverify.kernel.logic import FALSE, TRUE, above, at_least, both, either, equal, implies
from npgverify.kernel.reading import (
    PI,
    A,
    K,
    Place,
    Reading,
    S,
    arguments_of,
    is_policy,
    is_stochastic,
    read,
    sort_of,
    tabulated,
)
from npgverify.kernel.rules import Theorem
from npgverify.kernel.terms import INTEGER, POSITIVE, Rejected, Term, require, variable
from npgverify.language.expansion import definition, in_primitives
from npgverify.language.functions import FUNCTIONS
from npgverify.language.parameters import Parameter
from npgverify.language.shapes import axes
from npgverify.language.steps_read import is_not_ahead, steps_read
from npgverify.language.tree import RELATIONS, STEP, Node, conjuncts, free_names, name, substitute
from npgverify.language.vocabulary import BUILT_IN

if TYPE_CHECKING:
    from npgverify.claims.claim import Claim
    from npgverify.claims.hypotheses import Hypothesis

_STRICT = RELATIONS | {"name", "number", "table", "+", "-", "*", "/", "^", "neg", "exp", "abs", "at", "and", "all"}
_STRICT |= {"sum_s", "sum_a", "max_s", "max_a", "min_s", "min_a", "sum", "prod"}
_STRICT |= {"log", "sqrt", "ceil", "floor", "min", "max"}
"""A condition that is made of these alone is true only if each of its parts has a finite value."""
_INFINITE_IF = {"KL": "max_a(if(q == 0, p, 0)) > 0", "mismatch": "max_s(if(y == 0, x, 0)) > 0"}
_STEP = variable("@step", INTEGER)


def holds(condition: Node, place: Place) -> Term:
    """Enough for the condition to have a value, and to be true."""
    if condition.op in ("and", "or"):
        join = both if condition.op == "and" else either
        return join(*(holds(part, place) for part in condition.args))
    plainly = both(*read(condition, place))
    if condition.op not in ("<=", "<", ">=", ">"):
        return plainly
    small, large = condition.args if condition.op[0] == "<" else condition.args[::-1]
    return either(plainly, both(read(small, place).finite, _is_infinite(large, place)))


def _is_infinite(node: Node, place: Place) -> Term:
    if node.op not in _INFINITE_IF:
        return FALSE
    values = dict(zip(FUNCTIONS[node.op].arguments, node.args, strict=True))
    are_fit = (one.finite for one in arguments_of(node, place))
    return both(*are_fit, holds(substitute(definition(_INFINITE_IF[node.op]), values), place))


def may_hold(condition: Node, place: Place) -> Term:
    """True wherever the condition is."""
    if condition.op in ("and", "or"):
        join = both if condition.op == "and" else either
        return join(*(may_hold(part, place) for part in condition.args))
    value, finite = read(condition, place)
    return both(finite, value) if all(part.op in _STRICT for part in condition.walk()) else implies(finite, value)


def everywhere(condition: Term) -> Term:
    if A in condition.free:
        condition = for_all(A, actions(S), condition)
    return for_all(S, STATES, condition) if S in condition.free else condition


def ranges_of(parameter: Parameter, term: Term) -> Term:
    return is_stochastic(term) if parameter.is_stochastic else TRUE


class Meaning:
    """`general` names the parameters whose sort is not to be narrowed to the positive numbers by a hypothesis."""

    def __init__(self, claim: Claim, general: Collection[str] = (), *, uniform_start: bool = False) -> None:
        self.claim = claim
        self.names = {key: self._parameter(key, general) for key in claim.params}
        self.place = Place(self.names)
        self._sequences: list[Term] = []
        """The hypotheses that define the run and the recurrences. Whatever the rest is, something meets them."""
        self._needs: list[Term] = []
        """What makes those the sequences that `check` works out."""
        self._defined = {PI}
        self.update = TRUE
        self.start = TRUE
        if claim.needs_run:
            self._define_run(uniform_start)
        self.statement = holds(self.written_out(claim.statement), self.place)
        stated = list(self._stated_hypotheses())
        places = [at_least(K), member(A, actions(S))]
        varying = both(self.statement, *stated, *self._needs).free
        stated += [one for one, index in zip(places, (K, A), strict=True) if index in varying]
        self.hypotheses = [*self._sequences, *stated]
        self.formula = implies(both(*self.hypotheses), self.statement)
        self.exists = both(*self._needs)
        self.hypotheses_of_existence = [
            *self._sequences,
            *(one for one in stated if one.free.isdisjoint(self._defined)),
        ]
        self.whole = both(self.formula, implies(both(*self.hypotheses_of_existence), self.exists))

    def is_proved_by(self, theorem: Theorem) -> bool:
        return type(theorem) is Theorem and not theorem.hypotheses and theorem.conclusion is self.whole

    def _parameter(self, key: str, general: Collection[str]) -> Term:
        claim = self.claim
        if key in claim.parameters:
            return number(mpq(*claim.parameters[key].as_integer_ratio()))
        sort = sort_of(claim.declared[key])
        bounds = (part for condition in claim.given for part in conjuncts(condition))
        is_positive = key == "eta" or (key not in general and any(_says_positive(one, key) for one in bounds))
        return variable(key, POSITIVE._replace(whole=sort.whole) if is_positive and not sort.indices else sort)

    def written_out(self, node: Node) -> Node:
        """With no definition, step or level left as a name, and each recurrence as a table."""
        rule = self.claim.rule
        steps = {"L_k": rule.formulas[0]} if rule.has_a_level else {}
        if rule.step_taken and not rule.stop:
            steps["eta_k"] = rule.step_taken
        return self._with_tables(substitute(self.claim.inlined(node), steps))

    def _stated_hypotheses(self) -> Iterator[Term]:
        claim = self.claim
        for key in (*claim.free, *claim.tables):
            yield ranges_of(claim.declared[key], self.names[key])
        if "Delta" in claim.names:
            yield holds(Node(">", (definition("max_s(max_a(regret))"), definition("0"))), self.place)
        for hypothesis in claim.hypotheses:
            # One that cannot be read is left out, and the claim must then hold without it.
            with suppress(Rejected):
                found = self.read_hypothesis(hypothesis, may_hold)
                yield implies(found.finite, found.value)

    def read_hypothesis(self, hypothesis: Hypothesis, condition: Callable[[Node, Place], Term]) -> Reading:
        """An assumption that varies with k is all(j, first, last, …), and is finite if `last` is."""
        written = self.written_out(hypothesis.written)
        if hypothesis not in self.claim.assumed_throughout:
            return Reading(condition(written, self.place))
        if "@k" not in axes(self.claim.plain(hypothesis.written)):
            return Reading(everywhere(condition(written, self.place)))
        first, last = (read(end, self.place) for end in hypothesis.plain.args[:2])
        at_each = everywhere(condition(written, self.place._replace(k=_STEP)))
        return Reading(for_all(_STEP, between(first.value, last.value), at_each), last.finite)

    def _define_run(self, uniform_start: bool) -> None:
        """π is always a policy. It follows the update wherever that gives one."""
        rule = self.claim.rule
        require(all(map(is_not_ahead, steps_read(rule.next_policy))), "the update reads a later iteration")
        self._sequences.append(for_all(_STEP, every(INTEGER), is_policy(entry(PI, _STEP))))
        update = tabulated(rule.whole_update, self.place._replace(k=_STEP), "sa")
        follows = implies(
            both(at_least(_STEP), is_policy(update.value)), _is(entry(PI, plus(_STEP, ONE)), update.value)
        )
        self.update = for_all(_STEP, every(INTEGER), follows)
        self._sequences.append(self.update)
        self._need_at_each_step(both(update.finite, is_policy(update.value)))
        # The engines work these out before they take a step, and even if they take none.
        at_the_start = [rule.stop, rule.formula and Node(STEP, (rule.formula,))]
        self._needs += [read(node, self.place._replace(k=ZERO)).finite for node in at_the_start if node]
        if rule.first or uniform_start:
            first = tabulated(rule.first or definition("1/sum_a(1)"), self.place._replace(k=ZERO), "sa")
            self.start = implies(is_policy(first.value), _is(entry(PI, ZERO), first.value))
            self._sequences.append(self.start)
            self._needs.append(both(first.finite, is_policy(first.value)))
        # The built-in forms of a method refuse a first policy that leaves an action out.
        if rule.kernel or (uniform_start and not rule.first):
            self._sequences.append(everywhere(above(entry(PI, ZERO, S, A))))

    def _need_at_each_step(self, condition: Term) -> None:
        """Assumptions hold only as far as the claim reads. With them, the sequence need go no further."""
        needed = for_all(_STEP, every(INTEGER), implies(at_least(_STEP), condition))
        if any("@k" in axes(plain) for plain, _ in self.claim.assumptions):
            last = read(self.claim.last_step, self.place)
            if last.finite is TRUE and PI not in last.value.free:
                needed = for_all(_STEP, between(ZERO, minus(last.value, ONE)), condition)
        self._needs.append(needed)

    def _with_tables(self, node: Node) -> Node:
        if node.op != "recurrence":
            return Node(node.op, tuple(map(self._with_tables, node.args)), node.value)
        plain = in_primitives(node)
        require("@n" not in axes(plain), "a recurrence varies with the next state")
        require(free_names(node) <= {*BUILT_IN, *self.names}, "a recurrence reads the counter of a sum")
        numbers = (part.value for part in node.walk() if part.op == "number")
        require(
            all(max(one.as_integer_ratio()) < 10**1000 for one in numbers), "a recurrence has a number that is too long"
        )
        letters = "".join(axis for axis in "sa" if "@" + axis in axes(plain))
        parameter = Parameter(f"@{node!r}", axes="k" + letters)
        leaf = Node("table", value=parameter)
        if parameter.name not in self.names:
            sequence = variable(parameter.name, sort_of(parameter))
            place = Place({**self.names, parameter.name: sequence})
            start = tabulated(node.args[0], place._replace(k=ZERO), letters)
            update = tabulated(substitute(node.args[1], {node.value: leaf}), place._replace(k=_STEP), letters)
            follows = implies(at_least(_STEP), _is(entry(sequence, plus(_STEP, ONE)), update.value))
            self._need_at_each_step(update.finite)
            self._needs.append(start.finite)
            self._sequences += [_is(entry(sequence, ZERO), start.value), for_all(_STEP, every(INTEGER), follows)]
            self._defined.add(sequence)
            self.names[parameter.name] = sequence
        return leaf


def _is(one: Term, other: Term) -> Term:
    """Two tables agree at every state and action."""
    indices = (S, A)[: len(one.sort.indices)]
    return everywhere(equal(entry(one, *indices), entry(other, *indices)))


def _says_positive(condition: Node, key: str) -> bool:
    """Whether it is x > c or x >= c, for a constant that makes x positive."""
    if condition.op not in (">", ">=", "<", "<="):
        return False
    small, large = condition.args if condition.op[0] == "<" else condition.args[::-1]
    if large != name(key) or any(part.op not in ("number", "/") for part in small.walk()):
        return False
    return "=" not in condition.op or read(small, Place({})).value.sort.positive
