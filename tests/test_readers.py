import io
import pickle
import zipfile
from fractions import Fraction as F

import gymnasium
import numpy as np
import pytest
from quantecon.markov import DiscreteDP
from scipy import sparse

import npgverify as npg
from npgverify import InputError, Notice, from_arrays

FOREST_P = np.array([[[0.1, 0.9, 0], [0.1, 0, 0.9], [0.1, 0, 0.9]], [[1, 0, 0]] * 3])
FOREST_R = np.array([[0, 0], [0, 1], [4, 2]])
FOREST_V = [F("26.244"), F("29.484"), F("33.484")]
TABLE = "state,action,next_state,probability,reward\nété,go,été,0.25,1.5\nété,go,end,0.75,0\nété,wait,été,1,0.1\n"


def saved(tmp_path, content, name="model.csv"):
    path = tmp_path / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize(
    "transitions",
    [
        FOREST_P,
        FOREST_P.transpose(1, 0, 2),
        FOREST_P.transpose(1, 2, 0),
        FOREST_P.tolist(),
        FOREST_P.astype("f4"),
        list(FOREST_P.astype("f4")),
        [sparse.csr_matrix(p) for p in FOREST_P],
    ],
)
def test_arrays_in_every_layout(transitions):
    assert npg.solve(from_arrays(transitions, FOREST_R, 0.9)).values == FOREST_V


def test_rewards_per_state_and_per_transition():
    assert from_arrays(FOREST_P, [1, 2, 3], 0.9).rewards == ((1, 1), (2, 2), (3, 3))
    per_transition = np.broadcast_to([10, 0, 20], (2, 3, 3))
    for rewards in (per_transition, [sparse.csr_array(r) for r in per_transition]):
        assert from_arrays(FOREST_P, rewards, 0.9).rewards == ((1, 10), (19, 10), (19, 10))


def test_a_square_shape_needs_its_layout():
    cube = np.array([[[1, 0], [1, 0]], [[0, 1], [0, 1]]])
    with pytest.raises(InputError, match="layout"):
        from_arrays(cube, [0, 1], 0.5)
    assert [npg.solve(from_arrays(cube, [0, 1], 0.5, layout=x)).values for x in ("SAS", "(A,S,S)")] == [[0, 2], [1, 2]]


@pytest.mark.parametrize("row", [[0.333333] * 3, np.float32([1 / 3] * 3), [1 / 3, 1 - 2 / 3, 0.33333333333333337]])
def test_thirds_come_out_exact_with_a_notice(row):
    with pytest.warns(Notice):
        assert from_arrays([np.array([row])] * 3, [0, 0, 1], 0.5).transitions[0][0] == [F(1, 3)] * 3


def test_zero_rows_are_unavailable_and_ragged_arrays_refused():
    assert from_arrays([[[1, 0], [0, 0], [0, 1]]] * 2, [0, 1], 0.5).copies == ((1, 0, 1),) * 2
    with pytest.raises(InputError, match="ragged"):
        from_arrays([[[1, 0]], [[1, 0], [0, 1]]], [0, 1], 0.5)


def test_npz(tmp_path):
    np.savez(tmp_path / "forest.npz", P=FOREST_P, R=FOREST_R, gamma=0.9)
    assert npg.solve(tmp_path / "forest.npz").values == FOREST_V
    np.savez(tmp_path / "pickled.npz", P=np.array([{}], object), R=FOREST_R)
    with pytest.raises(InputError, match="pickled"):
        npg.load(tmp_path / "pickled.npz")
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**6,) * 3})
    with zipfile.ZipFile(tmp_path / "huge.npz", "w") as archive:
        archive.writestr("P.npy", header.getvalue())
    with pytest.raises(InputError, match="unpacks"):
        npg.load(tmp_path / "huge.npz")


def test_quantecon_in_both_forms():
    rows = [[0.5, 0.5], [0, 1], [0, 1]]
    product = DiscreteDP([[5, 10], [-1, -np.inf]], [rows[:2], [rows[2], [0.5, 0.5]]], 0.95)
    pairs = DiscreteDP([-1, 5, 10], sparse.csr_matrix([rows[2], *rows[:2]]), 0.95, [1, 0, 0], [0, 0, 1])
    for problem in (product, pairs):
        assert npg.solve(problem).values == [F(-60, 7), -20] and npg.load(problem).copies == ((1, 1), (1, 0))
    # Older versions of QuantEcon accept a repeated pair, and leave their indices in one of these two ways.
    for actions in ([0, 0, 0], [0, 0]):
        pairs.a_indices = np.array(actions)
        with pytest.raises(InputError, match="more than once"):
            npg.load(pairs)


def test_values_agree_with_quantecon():
    random = np.random.default_rng(0)
    problem = DiscreteDP(random.normal(size=(12, 3)), random.dirichlet(np.ones(12), (12, 3)), 0.95)
    assert np.allclose(np.array(npg.solve(problem).values, float), problem.solve("policy_iteration").v, atol=1e-11)


@pytest.mark.parametrize(
    ("name", "value"), [("FrozenLake8x8-v1", 0.41464036), ("CliffWalking-v1", -12.24789770), ("Taxi-v4", 6.32746431)]
)
def test_gymnasium_environments(name, value):
    assert float(npg.solve(f"gym:{name}", "0.99").value_at_rho) == pytest.approx(value, abs=1e-8)


def test_frozen_lake_is_exact():
    mdp = npg.load(gymnasium.make("FrozenLake-v1"), 0.9)
    assert npg.solve(mdp).values[0] == F(4348890, 63127201)
    assert mdp.states[-1] == "terminal" and npg.check("lemma-a.2-repaired", mdp, 3).verdict == "holds"


@pytest.mark.parametrize(
    "source", ["gym:os:system", "gym:CartPole-v1", "gym:", "forkk", "fork:x=1", "grid:size=100000"]
)
def test_bad_names(source):
    with pytest.raises(InputError):
        npg.load(source, 0.9)


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode("utf-8-sig"),
        TABLE.encode("utf-16"),
        TABLE.encode("utf-16-be"),
        TABLE.replace("\n", "\r\n").encode("cp1252"),
        TABLE.replace(",", ";").replace(".", ","),
        TABLE.replace(",", "\t"),
        f"```csv\n{TABLE}```\n",
        TABLE.replace(",", " , "),
        "My model, v2\n\n" + TABLE + ",,,,\n\n",
        TABLE.replace("state,action,next_state", '"idStateFrom","Action","Next State"'),
        TABLE.replace("0.25", "25%").replace("0.75", "3/4"),
        TABLE.replace("0.75,0", "0.5,0\nété,go,end,0.25,0"),
        "\n".join(",".join(line.split(",")[::-1]) for line in TABLE.split()),
    ],
)
def test_tables_as_people_save_them(tmp_path, content):
    mdp = npg.load(saved(tmp_path, content), 0.5)
    assert (mdp.states, mdp.actions, mdp.rewards) == (("été", "end"), ("go", "wait"), ((F(3, 8), F(1, 10)), (0, 0)))
    assert mdp.transitions == [[[F(1, 4), F(3, 4)], [1, 0]], [[0, 1], [0, 1]]]


def test_integer_ids_keep_their_numeric_order(tmp_path):
    assert npg.load(saved(tmp_path, "s,a,to,p,r\n10,0,9,1,0\n9,0,2,1,0\n"), 0.5).states == ("2", "9", "10")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TABLE.replace("0.75", "0.65"), "state été, action go sums to 0.9"),
        (TABLE.replace("1.5", "1,5"), "more cells"),
        (TABLE.replace("1.5", "nan"), "line 2"),
        (TABLE.replace("reward", "price"), "lacks reward"),
        ("", "empty"),
        ("s,a,to,p,r,idoutcome\n0,0,0,1,0,0\n0,0,0,1,0,1\n", "packs 2 models"),
        ("s,a,to,p,r\n0,0,1000000000000,1,0\n", "limit"),
        ("s;a;to;p;r\n0;0;0;1;1,000\n", "ambiguous"),
        ("s;a;to;p;r\n0;0;0;1,0;1.000\n", "comma or a point"),
        ("s,a,to,p,r\n0,0,0,1,1e999999999\n", "limited"),
    ],
)
def test_bad_tables_name_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        npg.load(saved(tmp_path, content), 0.5)


@pytest.mark.parametrize("source", ["gym:Taxi-v4", "fork:actions=100000000", "bandit:rewards=1e-9000;0"])
def test_saving_loses_nothing(tmp_path, source):
    mdp = npg.load(source, "1/3")
    mdp.save(tmp_path / "model.json")
    assert npg.load(tmp_path / "model.json") == mdp == pickle.loads(pickle.dumps(mdp))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("claim = 'gap <= H'\ngivn = 1", "Did you mean 'given'"),
        ("claim = ", "not valid TOML"),
        ("[[claim]]\nname = 'x'", "claim 1"),
        ("format = 3\nclaim = 'gap <= H'", "format"),
        ("claim = 'gap <= x'\nlet = {x = 'x + 1'}", "itself"),
        ("claim = []", "no claim"),
        ("claim = 'gap <= H'\ngiven = 3", "relation"),
        ("claim = 'gap <= H'\nset = 1", "mapping"),
        ("x = " + "[" * 5000, "nested"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_claim_files_name_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        npg.read_claims(saved(tmp_path, content, "claims.toml"))


def test_keys_that_could_be_labels_get_a_notice():
    with pytest.warns(npg.Notice, match="read as positions"):
        npg.MDP([[0], [1]], [[{1: 1}], [{1: 1}]], 0.5, states=[1, 2])
    with pytest.warns(npg.Notice, match="read as positions"):
        npg.MDP([[0], [1]], [[[1, 0]], [[0, 1]]], 0.5, states=[1, 2]).replace(rho={1: 1})


def test_a_key_that_is_no_number_is_a_label():
    model = npg.MDP([[0], [1]], [[{"end": 1}], [{"end": 1}]], 0.5, states=["start", "end"], rho={"start": 1})
    assert (list(npg.solve(model).values), model.rho) == ([1, 2], (1, 0))


@pytest.mark.filterwarnings("error")
def test_our_own_sparse_rows_need_no_notice():
    model = npg.load("chain:states=120").replace(states=range(1, 121))
    assert npg.load(model.to_json()) == model


def test_the_keys_of_rho_are_read_alike_when_a_terminal_state_is_added():
    ending = [[[0, 1]], [[0, 0]]], [0, 1], 0.9
    assert npg.from_arrays(*ending, states=["start", "end"], rho={"start": 1}).rho == (1, 0, 0)
    with pytest.warns(npg.Notice) as notices:
        npg.from_arrays(*ending, states=[1, 2], rho={1: 1})
    assert any("read as positions" in str(notice.message) for notice in notices)
