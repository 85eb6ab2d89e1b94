"""A constructed counterexample to each false claim of hard_corpus.py."""

from fractions import Fraction
from typing import NamedTuple

from npgverify import MDP

Number = int | str | Fraction


class Action(NamedTuple):
    reward: Number
    to: int | dict[int, Number]
    copies: int = 1


def model(gamma: Number, states: list[list[Action]], start: int | None = None, actions: int = 1) -> MDP:
    """Each state's last action is repeated until all states have equally many, and at least `actions`."""
    actions = max(actions, *(sum(action.copies for action in state) for state in states))
    columns = max(map(len, states))
    rows = []
    for *others, last in states:
        repeated = last._replace(copies=actions - sum(action.copies for action in others))
        unavailable = [last._replace(copies=0)] * (columns - len(others) - 1)
        rows.append([*others, repeated, *unavailable])
    return MDP(
        [[action.reward for action in row] for row in rows],
        [[{action.to: 1} if isinstance(action.to, int) else action.to for action in row] for row in rows],
        gamma,
        rho=None if start is None else [int(state == start) for state in range(len(states))],
        copies=[[action.copies for action in row] for row in rows],
    )


def absorbing(state: int, *rewards: Number) -> list[Action]:
    return [Action(reward, state) for reward in rewards]


def bandit(gamma: Number, *arms: tuple[Number, int]) -> MDP:
    """Each arm is a reward and its number of copies."""
    return model(gamma, [[Action(reward, 0, copies) for reward, copies in arms]])


def trap(gamma: Number, actions: int) -> MDP:
    return model(gamma, [[Action(1, 0), Action(0, 1)], absorbing(1, 0)], start=0, actions=actions)


def one_bad_state(states: int) -> MDP:
    return model("1/2", [absorbing(0, 1, 0), *(absorbing(state, 1) for state in range(1, states))])


def chain_with_resets(states: int) -> MDP:
    """The bait hides the end, so a greedy step corrects one more state only."""
    links = [[Action(0, state + 1), Action("1/100", 0, 999)] for state in range(states - 1)]
    return model("99/100", [*links, absorbing(states - 1, 1)], start=0)


def chain_with_rests(states: int, gamma: Number, bait: Number, actions: int) -> MDP:
    """With a small bait and many actions, the sup gap after k greedy steps is nearly γ^k H."""
    links = [[Action(0, state + 1), Action(bait, state)] for state in range(states - 1)]
    return model(gamma, [*links, absorbing(states - 1, 1, 0)], actions=actions)


def star(states: int) -> MDP:
    """Every state may move to the hub, which alone pays."""
    leaves = [[Action(0, 0), Action(0, leaf)] for leaf in range(1, states)]
    return model("99/100", [absorbing(0, 1), *leaves])


def lock(links: int) -> MDP:
    """Each link halves the uniform policy's chance of the prize."""
    prize, sink = links, links + 1
    chain = [[Action(0, state + 1), Action(0, sink)] for state in range(links)]
    return model("1/2", [*chain, absorbing(prize, 1), absorbing(sink, 0)], start=0)


def cycle(states: int) -> MDP:
    return model("99/100", [[Action(0, (state + 1) % states)] for state in range(states)], start=0)


def tangents(count: int) -> MDP:
    """Policy iteration is Newton's method on (1 - V/2)^2 here, and only halves the error at each step."""
    gamma = Fraction(999, 1000)
    slopes = [Fraction(1, 2**index) for index in range(count)]
    stays = [(1 - slope) / gamma for slope in slopes]
    lines = [Action(slope * (2 - slope), {0: stay, 1: 1 - stay}) for slope, stay in zip(slopes, stays, strict=True)]
    # The idle actions make the first value nearly 0.
    return model(gamma, [[*lines, Action(0, 1, 1000)], absorbing(1, 0)], start=0)


def second_thoughts(leaves: int) -> MDP:
    """The leaves choose the slow branch, leave it when the quick one is solved, and come back."""
    sink, slow, prize, quick = range(4)
    branches = [
        absorbing(sink, 0),
        [Action("3/5", sink), Action(0, prize)],
        [Action(1, sink), Action(0, sink)],
        [Action("4/5", sink), Action(0, sink)],
    ]
    return model("99/100", branches + [[Action(0, slow), Action(0, quick)]] * leaves)


def ladder_of_time_scales() -> MDP:
    """Each rung learns five times slower than the last, and they favour the root's two actions in turn."""
    sink = 5
    rungs = [[Action(Fraction(1, 5**rung), sink), Action(0, sink)] for rung in range(4)]
    # Chances undo the rungs' scales, so that each one adds 1/520 to its side as it learns.
    odd = {1: "1/260", 3: "25/260", sink: "234/260"}
    even = {2: "5/260", 4: "125/260", sink: "130/260"}
    # The second action starts ahead by half of that.
    root = [Action(0, odd), Action("9/10400", even)]
    return model("9/10", [root, *rungs, absorbing(sink, 0)], start=0)


def tiers() -> MDP:
    """Each better arm is 10,000 times rarer, and takes over twice as late as the last."""
    return bandit("1/2", *((1 - Fraction(1, 2**tier), 10 ** (16 - 4 * tier)) for tier in range(5)))


def sticky_pair() -> MDP:
    stay_rich = Action(1, {0: "7/8", 1: "1/8"})
    stay_poor = Action(0, {0: "1/8", 1: "7/8"})
    return model("0.999999", [[stay_rich, stay_poor], [stay_poor]])


def noisy_choice(states: int) -> MDP:
    """Half of each move is uniform. One action in a thousand sends the other half to the first state."""

    def towards(target: int) -> dict[int, Number]:
        return {state: Fraction(1 + states * (state == target), 2 * states) for state in range(states)}

    return model("99/100", [[Action(1, towards(0)), Action(0, towards(1), 999)]] * states, start=1)


def shallow_trap() -> MDP:
    """Mistakes are rare, and each costs the whole range of rewards for ever."""
    return model("9/10", [[Action("0.51", 0, 999), Action("0.49", 1)], absorbing(1, "0.49")], start=0)


def misled_leaves(leaves: int) -> MDP:
    """The hub looks worthless at first, so every leaf keeps its gap for a step."""
    hub, sink = 0, 1
    leaf = [Action("1/1000", sink), Action(0, hub)]
    return model("1/20", [absorbing(hub, 1, 0), absorbing(sink, 0), *[leaf] * leaves], actions=1000)


def now_or_for_ever(gamma: Number) -> MDP:
    """One reward now ties with all later ones at γ = 1/2."""
    return model(gamma, [[Action(1, 1), Action(0, 2)], absorbing(1, 0), absorbing(2, 1)], start=0)


def stay_or_swap() -> MDP:
    """Swapping is optimal in both states, but the uniform policy makes staying in the first look better."""
    return model("9/10", [[Action(1, 1), Action("49/100", 0)], [Action(0, 0), Action(0, 1)]], actions=1000)


def trap_or_pension(pension: Number, actions: int) -> MDP:
    """The optimal action leads to a trap, worth little until it is learnt. The other pays 1, then a pension."""
    root = [Action(0, 1), Action(1, 3)]
    edge = [Action(1, 1), Action(0, 2)]
    return model("99/100", [root, edge, absorbing(2, 0), absorbing(3, pension)], start=0, actions=actions)


def nearly_tied_backups() -> MDP:
    """Values that are off by 1 make staying look just better, though it loses nearly 2γ at every step."""
    return model("1/4", [[Action(1, 1), Action("0.500001", 0)], absorbing(1, 1)], start=0)


def slow_side_road() -> MDP:
    """The start soon shuns a state that has yet to find its one good action."""
    root = [Action(1, 1), Action(0, 2)]
    return model("99/100", [root, absorbing(1, 1), absorbing(2, 1, 0)], start=0, actions=10**12)


def case(mdp: MDP, steps: int, **parameters: object) -> dict:
    return {"mdp": mdp, "steps": steps, "parameters": parameters}


def counterexamples() -> dict[str, dict]:
    """For each false claim, the arguments with which `check` refutes it."""
    two_arms = (1, 1), (0, 1)
    return {
        "size: one bad state among many": case(one_bad_state(26), 0),
        "size: sixteen greedy steps suffice": case(chain_with_resets(20), 16, L=30),
        "size: a uniform start bounds the mismatch": case(star(42), 0),
        "size: the uniform policy keeps some value": case(lock(40), 0),
        "size: some state is visited often": case(cycle(80), 0),
        "size: log A is at most 25": case(bandit("1/100", (1, 1), (0, 10**15)), 30, eta=1),
        "flat: three more greedy steps than states": case(tangents(7), 5),
        "flat: a greedy step spoils few states": case(second_thoughts(7), 1),
        "flat: the better of two actions changes thrice": case(ladder_of_time_scales(), 70, eta=3),
        "flat: greedy steps to halve the gap": case(chain_with_rests(4, "4/5", "1/1000", 10**6), 3),
        "flat: three bursts of progress a state": case(tiers(), 45, eta=4),
        "flat: a tenth of the states are not misled": case(chain_with_rests(11, "9/10", "1/10", 100), 1, eta=100),
        "constrained: a floor on every transition": case(noisy_choice(7), 0),
        "constrained: a nearly uniform start": case(misled_leaves(6), 0),
        "constrained: rewards in a narrow range": case(shallow_trap(), 0),
        "constrained: sure moves and rewards of 0 or 1": case(now_or_for_ever("0.5001"), 0),
        "constrained: doubly stochastic chains": case(stay_or_swap(), 0),
        "constrained: every mistake is ruinous": case(trap_or_pension(0, 2), 0, eta=1),
        # x/(1 + e^x) is largest at x = 1 + W(1/e).
        "hair: the 1/k constant of two arms": case(bandit("1/2", *two_arms), 1, eta="1.27846"),
        "hair: three greedy steps at the worst discount": case(chain_with_rests(4, "3/4", "1e-7", 10**9), 3),
        "hair: the regret of a mixing model": case(sticky_pair(), 0),
        "hair: near greedy": case(trap("1/2", 10**6), 0, L=20),
        "hair: greedy loss": case(nearly_tied_backups(), 0, W=["7/3", "1/3"], eps=1),
        # The errors just reverse the order of the arms, and a long step moves nearly all the mass.
        "hair: inexact ascent": case(
            bandit("1/2", (1, 10**6), (0, 1)), 0, eta=10**8, eps="0.500001", err=[[["-0.500001", "0.500001"]]]
        ),
        "deep: no prefactor in the end": case(bandit("1/2", (1, 1), (0, 99)), 120, eta=10),
        "deep: an optimal action is never buried": case(trap_or_pension("9/10", 10**15), 25, eta=1),
        # The common arm's regret is 1% above Δ, and it still makes up most of the gap.
        "deep: the last ratio is that of Δ": case(bandit("1/2", (1, 1), ("1/100", 1), (0, 10**9)), 21, eta=50),
        "deep: a slower lower rate": case(bandit("1/1000", *two_arms), 40, eta=50),
        "deep: a solved start solves what it reaches": case(slow_side_road(), 15, eta=1),
        "deep: a normalised step has finite order": case(bandit("1/2", *two_arms), 3, eta=1),
    }
