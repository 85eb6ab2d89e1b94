"""The functions of policies and the methods, in every arithmetic, against an independent reading."""

from fractions import Fraction
from random import Random

import numpy as np
import pytest
import wide_reference as reference
from grammar import seeds, tiny_model
from literal_language import mp, real
from wide_reference import Model, each

import npgverify as npg
from npgverify import MDP, Algorithm, Claim, families
from npgverify.arithmetic.axes import ACTION, STATE, K
from npgverify.arithmetic.balls import precision
from npgverify.arithmetic.decimals import to_mpf
from npgverify.arithmetic.mp import Mpmath
from npgverify.catalogue.seeded_tables import seeded_tables
from npgverify.claims.instance import Instance
from npgverify.claims.judge import Judge
from npgverify.claims.literal import LiteralSource
from npgverify.engines.enclosing import EnclosingRun
from npgverify.engines.starting import set_up
from npgverify.methods.choosing import choose, method_names
from npgverify.methods.registry import METHODS
from npgverify.search.drafts import Action, Draft, batch_of
from npgverify.search.simulation import Simulation

TABLES = "p:policy q:policy mu:distribution U[s,a] W[s] err[k,s,a]"
EVERY_TABLE = Claim("0 <= V(p) + V(q) + mu + U + W + err", params=TABLES)
NUMBERS = {"eta": Fraction(1, 3), "tau": Fraction(2, 5), "alpha": Fraction(1, 4)}
NAMED = [name for name in method_names() if name in METHODS and not METHODS[name].kernel]


class Case:
    def __init__(self, seed):
        self.is_regular = seed % 2 == 0
        self.mdp = tiny_model(Random(seed), regular=self.is_regular)
        self.model = Model(self.mdp)
        self.tables = seeded_tables(EVERY_TABLE, self.mdp, str(seed))
        self.lists = {name: table.tolist() for name, table in self.tables.items()}
        self.p, self.q, self.u = (self.model.written_out(self.lists[name]) for name in "pqU")
        self.mu, self.w = ([real(x) for x in self.lists[name]] for name in ("mu", "W"))

    def expected(self):
        """For each formula, a number for each state or a row for each state."""
        model, p, q, tau = self.model, self.p, self.q, real(NUMBERS["tau"])
        soft = model.soft_optimum(tau)
        mixed = each(lambda x, y: (x + 3 * y) / 4, p, q)
        return {
            "V(p)": model.value(p),
            "Q(p)": model.q(p),
            "Adv(q)": model.advantage(q),
            "d(p)": model.visits(p, model.rho),
            "d(alpha*p + (1 - alpha)*q, mu)": model.visits(mixed, self.mu),
            "V(softmax(U))": model.value(reference.softmax(self.u)),
            "softmax(log(p) + U)": reference.softmax(each(mp.fadd, reference.log(p), self.u)),
            "greedy(U)": reference.greedy(self.u),
            "V(greedy(reward + gamma*next(W)))": model.value(reference.greedy(model.backup(self.w))),
            "project(U/2)": reference.project(each(lambda x: x / 2, self.u)),
            "KL(p, q)": reference.divergence(p, q),
            "TV(p, q)": [mp.fsum(row) / 2 for row in each(lambda x, y: abs(x - y), p, q)],
            "entropy(p)": reference.entropy(p),
            "mismatch(rho, mu)": [reference.mismatch(model.rho, self.mu)] * len(p),
            "soft_V(p, tau)": model.value(p, tau),
            "soft_Q(q, tau)": model.q(q, tau),
            "soft_V_star(tau)": soft,
            "soft_Q_star(tau)": model.backup(soft),
            "soft_pi_star(tau)": reference.softmax(each(lambda x: x / tau, model.backup(soft))),
            "max_over(j, 1, 3, min_over(i, 0, j, (W - i)*(j - 2)))": [max(-w, 0, w - 3) for w in self.w],
        }

    def in_floats(self, claim, node, steps):
        mdp = self.mdp
        states = tuple(tuple(map(Action, *row)) for row in zip(mdp.rewards, mdp.transitions, mdp.copies, strict=True))
        tables = {}
        for one in claim.free_tables:
            lengths = [self.tables[one.name].length(axis) or 1 for axis in "ksa"]
            tables[one.name] = np.array(self.lists[one.name], object).reshape(lengths)
            if one.name in "pq":
                tables[one.name] *= np.array(mdp.copies)
        with np.errstate(all="ignore"):
            batch = batch_of(claim, [Draft(states, mdp.rho, mdp.gamma, {}, tables)])
            values = Simulation(claim, batch, steps).value(node)[:, :, :, 0, 0]
        return np.broadcast_to(values, (steps + 1, mdp.n_states, len(mdp.actions)))


def close(value, expected, tolerance):
    return value == expected or abs(value - expected) <= tolerance * (1 + abs(expected)) < mp.inf


@pytest.mark.parametrize("seed", seeds(12))
def test_each_function_in_balls_forms_mpmath_and_floats(seed):
    case = Case(seed)
    instance = Instance(case.mdp, NUMBERS, tables=case.tables)
    for text, table in case.expected().items():
        claim = Claim(f"{text} <= S", params=TABLES, parameters=NUMBERS)
        node = claim.conclusions[0].args[0]
        floats = case.in_floats(claim, node, 0) if case.is_regular else None
        literal = LiteralSource(instance, claim.rule, Mpmath(40), 0)
        with precision(128):
            judge = Judge(claim, instance, 128)
            for s, columns in enumerate(case.model.columns):
                for i, a in enumerate(columns):
                    point = {K: 0, STATE: s, ACTION: a}
                    judge.point.update(point)
                    expected = table[s][i] if isinstance(table[s], list) else table[s]
                    for value in (judge.value(node), judge.settler.with_cancellation(node)):
                        assert close(to_mpf(value), expected, 1e-18), text
                    second_opinion = literal.value(node, point)
                    assert repr(second_opinion) == "∞" if expected == mp.inf else close(second_opinion, expected, 1e-18)
                    assert floats is None or close(floats[0, s, a], expected, 1e-8), text


@pytest.mark.parametrize("method", [*NAMED, "npg"])
@pytest.mark.parametrize("seed", seeds(4))
def test_each_method_in_every_engine(method, seed):
    case = Case(seed + 20)
    model = case.model
    numbers = {name: real(value) for name, value in NUMBERS.items()}
    # A negative power of a probability of 0 has no value.
    first = "(p + 1/sum_a(1))/2" if method.startswith("entropy") else "p"
    policy = each(lambda x, y: (x + y) / 2, case.p, model.uniform) if method.startswith("entropy") else case.p
    gaps = []
    for errors in case.lists["err"]:
        gaps.append(mp.fdot(model.rho, model.v_star) - mp.fdot(model.rho, model.value(policy)))
        policy = model.updated(method, policy, mu=case.mu, err=model.written_out(errors), **numbers)
    values = NUMBERS | {name: case.lists[name] for name in ("p", "mu", "err")}
    for engine, tolerance in (("float", 1e-10), ("mp", 1e-28), ("ball", 1e-28)):
        run = npg.run(case.mdp, 3, engine=engine, algorithm=method, first=first, parameters=values, params="p:policy")
        assert all(close(mp.mpf(gap), wanted, tolerance) for gap, wanted in zip(run.gap, gaps, strict=True)), engine
    if case.is_regular:
        claim = Claim("gap <= S", algorithm=method, first=first, params=TABLES, parameters=NUMBERS)
        batched = case.in_floats(claim, claim.conclusions[0].args[0], 3)[:, 0, 0]
        assert batched == pytest.approx(list(map(float, gaps)), abs=1e-10)


WITH_KERNELS = [
    Algorithm.step("eta*(k + 1)"),
    Algorithm.step("1/(1 + sup_gap)"),
    Algorithm.adaptive("1/2", multiple=2),
    Algorithm.terminated(stop=2),
    Algorithm.policy_iteration(),
    Algorithm.projected_gradient("eta/10"),
]


@pytest.mark.parametrize("algorithm", WITH_KERNELS, ids=str)
@pytest.mark.parametrize("engine", ["float", "ball"])
def test_each_kernel_agrees_with_its_formula(algorithm, engine):
    """A first policy that is a formula turns the kernel off."""
    for mdp in (families.garnet(4, 3, 2, "3/4", 5), families.fork("3/4", "1/2", actions=5)):
        by_kernel, by_formula = (
            npg.run(mdp, 4, engine=engine, algorithm=algorithm, first=first).gap for first in (None, "1/sum_a(1)")
        )
        assert algorithm.kernel and not algorithm.starting_at("1/A").kernel
        assert all(abs(x - y) <= 1e-9 * x for x, y in zip(by_kernel, by_formula, strict=True))


def test_every_kernel_is_among_those_compared():
    assert {method.kernel for method in METHODS.values()} - {None, "backup"} == {one.kernel for one in WITH_KERNELS}


@pytest.mark.parametrize("engine", ["float", "mp", "ball"])
def test_npg_as_a_formula_keeps_its_deep_gaps(engine):
    gap = npg.run("bandit", 2000, engine=engine, update="softmax(log(pi) + eta*Q)").gap[-1]
    assert abs(gap / (10 / (1 + mp.exp(2000))) - 1) < 1e-9


TWINS = MDP([[1, 0], [1, 0]], [[[1, 0]] * 2, [[0, 1]] * 2], "1/2")
"""Two states that NPG treats alike."""
DUMMY = MDP([[1, 1]], [[[1]] * 2], "1/2")


@pytest.mark.parametrize("engine", ["float", "mp", "ball"])
def test_states_are_not_lumped_under_a_table(engine):
    run = npg.run(TWINS, 1, engine=engine, update="greedy(U)", parameters={"U": [[1, 0], [0, 1]]})
    assert [[float(x) for x in row] for row in run.policy] == [[1, 0], [0, 1]] and float(run.gap[1]) == pytest.approx(1)
    run = npg.run(TWINS, 1, engine=engine, first="p", parameters={"p": [[1, 0], [0, 1]]})
    assert float(run.sup_gap[1]) == pytest.approx(2)


def test_dummy_states_are_not_dropped_under_a_table():
    options = {"algorithm": "inexact-npg", "parameters": {"err": [[[1, 0]]] * 3}}
    assert npg.check("pi == 1/2", DUMMY, 2, **options).certificate.k == 1
    assert npg.check("pi == 1/2", DUMMY, 2).verdict == "holds"


def test_a_users_update_is_never_enclosed_as_if_gaps_fell():
    assert npg.check("gap <= gap[0]", "garnet", 3, update="softmax(log(pi) - Q)").verdict == "refuted"
    for algorithm in (
        Algorithm.custom("softmax(log(pi) + Q)"),
        Algorithm.step().starting_at("1/A"),
        *map(_named, NAMED),
    ):
        setup = set_up(TWINS, algorithm, {}, None)
        assert setup.model.is_whole and not isinstance(setup.ball_run(64, enclose=True), EnclosingRun)
    assert set_up(TWINS, Algorithm.step(), {}, None).model.size == 1


def _named(name):
    return choose(method=name)


def test_the_soft_optimum_is_enclosed():
    """On one state it is τ·H·log Σ exp(r/τ)."""
    exact = "tau*H*log(exp(1/tau) + 1)"
    for tau in ("1/1000", "1", "500"):
        options = {"mdp": "bandit", "parameters": {"tau": tau}}
        assert npg.check(f"abs(soft_V_star(tau) - {exact}) <= 1e-60", **options).verdict == "holds"
        assert npg.check(f"soft_V_star(tau) <= {exact} - 1e-60", **options).verdict == "refuted"


@pytest.mark.parametrize("engine", ["float", "mp", "ball"])
def test_a_tie_in_the_middle_of_a_row_leaves_earlier_losses_alone(engine):
    """The model is too large to be evaluated in rationals until the tie asks for that."""
    rewards = [[0, 0], [1, 0], ["1/2", "1/2"], *[[1, 0]] * 10]
    moves = [[{1: "1/2", 3: "1/2"}, {2: "1/2", 3: "1/2"}], *([{s: 1}] * 2 for s in range(1, 13))]
    mdp = MDP(rewards, moves, "9/10", rho=[1] + [0] * 12)
    gaps = npg.run(mdp, 3, engine=engine, update="project(pi + (Q[0] + greedy(Q))/10)").gap
    assert list(map(float, gaps)) == pytest.approx([4.5, 3.825, 3.105, 2.34])


@pytest.mark.parametrize(
    ("steps", "options"),
    [
        (75, {"first": "softmax(-800*reward)", "parameters": {"eta": 10}}),
        (9, {"update": "(1 - c)*pi + c*greedy(Q)", "parameters": {"c": "1 - 1/10^20"}}),
        (1, {"first": "pi_star", "update": "greedy(Q + U)", "parameters": {"U": [[0, "1/5"]]}}),
    ],
)
def test_floats_keep_tiny_chances_and_exact_ties(steps, options):
    mdp = MDP([[1, "4/5" if "U" in options["parameters"] else 0]], [[[1]] * 2], "9/10")
    rough, exact = (npg.run(mdp, steps, engine=engine, **options).gap[-1] for engine in ("float", "ball"))
    assert abs(rough / exact - 1) < 1e-9
