"""More hard false claims, three of each kind, with constructed counterexamples.

They measure how the search does on claims that are new to it, so do not tune it on them.
"""

from fractions import Fraction

from benchmarks.hard_counterexamples import Action, absorbing, bandit, case, model
from npgverify import MDP, Claim

GREEDY = "policy-iteration"

FALSE = {
    "size: one state holds a share of the improvement": Claim("gap <= 22*H*max_s(d_star*max_a(Adv))"),
    "size: the policy's path is short": Claim("sum(j, 0, k, max_s(TV(pi[j+1], pi[j]))) <= 14", "gamma <= 1/2"),
    "size: softmax gradient at 1/k^2": Claim(
        "gap <= 300/k^2",
        ["k >= 1", "S == 1", "A == 2", "gamma <= 1/2"],
        algorithm="softmax-policy-gradient",
        parameters={"eta": 1},
    ),
    "flat: few actions are ever greedy": Claim("sum_a(max_over(j, 0, k, greedy(Q)[j])) <= 5"),
    "flat: a greedy step opens few states": Claim(
        "sum_s(if(d[k+1] > 0 and d == 0, 1, 0)) <= 7", "k >= 1", algorithm=GREEDY
    ),
    "flat: the worse of two states changes six times": Claim(
        "sum(j, 1, k, if(excess[j]*excess[j-1] < 0, 1, 0)) <= 6",
        "S == 2",
        let={"excess": "state_gap - sum_s(state_gap)/S"},
    ),
    "constrained: a cap on every transition": Claim("regret <= 1 + 0.7*gamma*H", assume="max_n(P) <= 1/3"),
    "constrained: equal optimal values": Claim(
        "gap <= H*A^3*exp(eta*H)*exp(-eta*Delta*k)", ["max_s(V_star) == min_s(V_star)", "0 < V_star <= 0.9*H"]
    ),
    "constrained: a stationary start": Claim(
        "gap[k+1] <= gamma^1.02*gap", "rho_min > 0", assume="rho == d_star", algorithm=GREEDY
    ),
    "hair: the shift of the visitation": Claim("sum_s(abs(d[k+1] - d)) <= 1.9999999*gamma*H*max_s(TV(pi[k+1], pi))"),
    "hair: the divergence of a step": Claim("KL(pi[k+1], pi) <= 0.12499999*(eta*H)^2", "gamma >= 1/2"),
    "hair: the curvature of the gap": Claim(
        "abs(gap[k+2] - 2*gap[k+1] + gap) <= 0.096225*H*eta^2", ["S == 1", "eta <= 1/10000"]
    ),
    "deep: the increasing step is Gaussian": Claim(
        "gap <= gamma^(0.499*Delta*k^2)", ["gap <= 10^-1000", "gamma >= 9/10"], algorithm="increasing"
    ),
    "deep: visits are a power of the least probability": Claim("d >= pi_min^5", ["d > 0", "pi_min <= 10^-70"]),
    "deep: a floor on the soft optimum": Claim(
        "soft_pi_star(tau) >= 10^-320", ["optimal == 1", "tau > 0", "gamma <= 24/25"], params="tau"
    ),
}


def corridor_of_choices(states: int) -> MDP:
    return model("999/1000", [[Action(1, (s + 1) % states), Action(0, (s + 1) % states)] for s in range(states)])


def staggered(states: int) -> MDP:
    """Each state learns at a time of its own."""
    rewards = [Fraction(round(10**4 * 0.87**state), 10**4) for state in range(states)]
    return model("1/100", [absorbing(s, reward, 0) for s, reward in enumerate(rewards)], actions=10**18)


def envelope(lines: int) -> MDP:
    """The root's actions are tangents to a parabola in the value of a state that learns slowly."""
    points = [Fraction(2 * index + 1, 2 * lines) for index in range(lines)]
    root = [Action((1 - x * x) / 4, {1: x, 2: 1 - x}) for x in points]
    return model("1/2", [root, [Action(1, 2), Action(0, 2)], absorbing(2, 0)], start=0, actions=100)


def hidden_corridor(length: int) -> MDP:
    sink = length + 1
    corridor = [[Action(0, state + 1)] for state in range(1, length)]
    prize = [Action(1, sink), Action(0, sink)]
    return model("99/100", [[Action(0, 1), Action("3/5", sink)], *corridor, prize, absorbing(sink, 0)], start=0)


def leapfrog() -> MDP:
    """Two bandits descend staircases whose steps interleave."""

    def staircase(state: int, scale: Fraction) -> list[Action]:
        return [
            Action(1, state),
            *(Action(1 - scale / 2**tier, state, 10 ** (18 - 3 * tier) // 2) for tier in range(5, -1, -1)),
        ]

    return model("1/2", [staircase(0, Fraction(1)), staircase(1, Fraction(7, 10))])


def narrow_or_wide() -> MDP:
    """The entropy bonus favours the branch where every action is nearly optimal."""
    root = [Action(0, 1), Action(0, 2)]
    return model("24/25", [root, absorbing(1, 1, 0), absorbing(2, "999/1000")], start=0, actions=10**18)


def two_triangles() -> MDP:
    good, bad = (dict.fromkeys(states, "1/3") for states in ((0, 1, 2), (3, 4, 5)))
    return model("9/10", [[Action(1, good), Action(0, bad)], *[[Action(1, good)]] * 2, *[[Action(0, bad)]] * 3])


def level_fork() -> MDP:
    root = [Action("4/5", 1), Action("7/10", 2)]
    return model("9/10", [root, absorbing(1, "4/5", 0), absorbing(2, "4/5")], start=0, actions=1000)


def leaky_cycle() -> MDP:
    return model("1/2", [[Action("101/200", 0), Action(1, 1)], [Action(1, 0), Action(0, 1)]], actions=1000)


def rare_exit() -> MDP:
    return model("1/2", [[Action(1, 1), Action(0, 0)], absorbing(1, 1)], start=0, actions=10**10)


def heaven_or_hell() -> MDP:
    return model("1/2", [[Action(1, 1), Action(0, 2)], absorbing(1, 1), absorbing(2, 0)], start=0)


def stairs_of_mistakes(depth: int) -> MDP:
    stairs = [[Action(1, depth + 1), Action(0, state + 1)] for state in range(depth)]
    return model("1/100", [*stairs, absorbing(depth, 1), absorbing(depth + 1, 1)], start=0)


def counterexamples() -> dict[str, dict]:
    """For each false claim, the arguments with which `check` refutes it."""
    two_arms = (1, 1), (0, 1)
    return {
        "size: one state holds a share of the improvement": case(corridor_of_choices(23), 0),
        "size: the policy's path is short": case(staggered(22), 160, eta=6),
        "size: softmax gradient at 1/k^2": case(bandit("1/2", *two_arms), 650),
        "flat: few actions are ever greedy": case(envelope(6), 30, eta="1/4"),
        "flat: a greedy step opens few states": case(hidden_corridor(8), 1),
        "flat: the worse of two states changes six times": case(leapfrog(), 120, eta=4),
        "constrained: a cap on every transition": case(two_triangles(), 0),
        "constrained: equal optimal values": case(level_fork(), 400, eta=1),
        "constrained: a stationary start": case(leaky_cycle(), 0),
        "hair: the shift of the visitation": case(rare_exit(), 0, eta=1),
        "hair: the divergence of a step": case(heaven_or_hell(), 0, eta="1/100000"),
        "hair: the curvature of the gap": case(bandit("1/2", (1, 209), (0, 780)), 0, eta="1/100000"),
        "deep: the increasing step is Gaussian": case(bandit("9/10", *two_arms), 215),
        "deep: visits are a power of the least probability": case(stairs_of_mistakes(6), 2, eta=100),
        "deep: a floor on the soft optimum": case(narrow_or_wide(), 0, tau="1/100"),
    }
