"""What a researcher would write: the update (2.2) on V and Q, with each library's solver. A loop gives V(ρ)."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
from flint import arb, arb_mat
from scipy import sparse
from scipy.sparse.linalg import spsolve

from npgverify import MDP
from npgverify.arithmetic.balls import precision
from npgverify.mdp.approximate import float_matrix
from npgverify.rationals import to_flint

Loop = Callable[[int], list[Any]]


def arrays(mdp: MDP) -> tuple[Any, np.ndarray, np.ndarray, float]:
    """P with one row for each state and action, the rewards, ρ and γ."""
    rows = float_matrix([row for rows in mdp.rows for row in rows], mdp.n_states)
    return rows, np.array(mdp.rewards, float), np.array(mdp.rho, float), float(mdp.gamma)


def mpmath_loop(mdp: MDP, digits: int) -> Loop:
    mp = mpmath.MPContext()
    mp.dps = digits
    size, width = mdp.n_states, mdp.n_actions

    def real(x: Fraction) -> Any:
        return mp.mpf(x.numerator) / x.denominator

    moves = [mp.matrix([list(map(real, row)) for row in rows]) for rows in mdp.transitions]
    rewards, rho, gamma = (
        [mp.matrix(list(map(real, row))) for row in mdp.rewards],
        list(map(real, mdp.rho)),
        real(mdp.gamma),
    )

    def loop(steps: int) -> list[Any]:
        pi, values = [mp.ones(1, width) / width for _ in range(size)], []
        for _ in range(steps):
            chain = mp.matrix([(pi[s] * moves[s]).tolist()[0] for s in range(size)])
            v = mp.lu_solve(mp.eye(size) - gamma * chain, mp.matrix([(pi[s] * rewards[s])[0] for s in range(size)]))
            values.append(mp.fdot(rho, v))
            for s in range(size):
                q = rewards[s] + gamma * (moves[s] * v)
                weights = [pi[s][a] * mp.exp(q[a]) for a in range(width)]
                pi[s] = mp.matrix([weights]) / mp.fsum(weights)
        return values

    return loop


def arb_loop(mdp: MDP, bits: int) -> Loop:
    """In python-flint's matrices of balls."""
    size, width = mdp.n_states, mdp.n_actions

    def matrix(rows: Iterable[Iterable[Fraction]]) -> arb_mat:
        return arb_mat([list(map(to_flint, row)) for row in rows])

    with precision(bits):
        moves = [matrix(rows) * to_flint(mdp.gamma) for rows in mdp.transitions]
        rewards = [matrix([row]).transpose() for row in mdp.rewards]
        rho = matrix([mdp.rho])
    identity = arb_mat(np.eye(size, dtype=int).tolist())

    def softmax(logits: arb_mat) -> arb_mat:
        weights = [logit.exp() for logit in logits.entries()]
        return arb_mat([weights]) / sum(weights)

    def loop(steps: int) -> list[arb]:
        logits = [arb_mat(width, 1) for _ in range(size)]
        values = []
        with precision(bits):
            for _ in range(steps):
                pi = list(map(softmax, logits))
                chain = arb_mat([(pi[s] * moves[s]).entries() for s in range(size)])
                paid = arb_mat([(pi[s] * rewards[s]).entries() for s in range(size)])
                v = (identity - chain).solve(paid, algorithm="lu")  # as tight here as the default, and faster
                values.append((rho * v)[0, 0])
                logits = [logits[s] + rewards[s] + moves[s] * v for s in range(size)]
        return values

    return loop


def numpy_loop(mdp: MDP) -> Loop:
    rows, rewards, rho, gamma = arrays(mdp)
    size, width = rewards.shape
    dense = isinstance(rows, np.ndarray)
    cube, identity = (rows.reshape(size, width, size), np.eye(size)) if dense else (None, sparse.eye_array(size))
    pattern = np.arange(size * width), np.arange(size + 1) * width

    def loop(steps: int) -> list[Any]:
        logits, values = np.zeros((size, width)), []
        for _ in range(steps):
            pi = np.exp(logits - logits.max(axis=1, keepdims=True))
            pi /= pi.sum(axis=1, keepdims=True)
            if dense:
                v = np.linalg.solve(identity - gamma * (pi[:, None, :] @ cube)[:, 0], (pi * rewards).sum(axis=1))
            else:
                chain = sparse.csr_array((pi.ravel(), *pattern)) @ rows
                v = spsolve(identity - gamma * chain, (pi * rewards).sum(axis=1))
            values.append(rho @ v)
            logits += rewards + gamma * (rows @ v).reshape(size, width)
        return values

    return loop


def storm_solver(mdp: MDP) -> Callable[[], Fraction]:
    """Storm's exact engine, with 1 - γ routed to a sink. Only the returned function is timed. It gives V*(0)."""
    import stormpy

    size, exact = mdp.n_states, lambda x: stormpy.Rational(str(x))
    builder = stormpy.ExactSparseMatrixBuilder(force_dimensions=False, has_custom_row_grouping=True)
    rewards = []
    for s in range(size):
        builder.new_row_group(len(rewards))
        for a in mdp.available(s):
            for target, chance in mdp.rows[s][a].chances().items():
                builder.add_next_value(len(rewards), target, exact(mdp.gamma * chance))
            builder.add_next_value(len(rewards), size, exact(1 - mdp.gamma))
            rewards.append(exact(mdp.rewards[s][a]))
    builder.new_row_group(len(rewards))
    builder.add_next_value(len(rewards), size, exact(1))
    labels = stormpy.StateLabeling(size + 1)
    for label, state in (("init", 0), ("sink", size)):
        labels.add_label(label)
        labels.add_label_to_state(label, state)
    paid = stormpy.SparseExactRewardModel(optional_state_action_reward_vector=[*rewards, exact(0)])
    parts = stormpy.SparseExactModelComponents(builder.build(), labels, {"": paid})
    model, question = stormpy.storage.SparseExactMdp(parts), stormpy.parse_properties('Rmax=? [F "sink"]')[0]
    return lambda: Fraction(str(stormpy.model_checking(model, question).at(0)))


def quantecon_solver(mdp: MDP) -> Callable[[], float]:
    from quantecon.markov import DiscreteDP

    rows, rewards, _, gamma = arrays(mdp)
    states, actions = (index.ravel() for index in np.indices(rewards.shape))
    problem = DiscreteDP(
        rewards.ravel(), rows if isinstance(rows, np.ndarray) else sparse.csr_matrix(rows), gamma, states, actions
    )
    return lambda: problem.solve("policy_iteration").v[0]
