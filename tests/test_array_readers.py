"""Arrays in memory, in .npz files and in .mat files."""

import collections
import struct
import warnings
import zipfile
import zlib
from fractions import Fraction as F
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from quantecon.markov import DiscreteDP
from scipy import sparse
from scipy.io import loadmat, savemat

import npgverify as npg
from npgverify import MDP, InputError, Notice, from_arrays

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")  # np.matrix

STAY = np.eye(2)
FOREST_P = np.array([[[0.1, 0.9, 0], [0.1, 0, 0.9], [0.1, 0, 0.9]], [[1, 0, 0]] * 3])
FOREST_R = np.array([[0, 0], [0, 1], [4, 2]])
FOREST_V = [F("26.244"), F("29.484"), F("33.484")]
# Puterman's two states. The second has one action.
PUTERMAN_Q = np.array([[[0.5, 0.5], [0, 1]], [[0, 1], [np.nan, 7]]])
PUTERMAN_R = np.array([[5, 10], [-1, -np.inf]])
PUTERMAN_V = [F(-60, 7), -20]


def values(source, gamma=None, **options):
    return npg.solve(npg.load(source, gamma, **options)).values


def cell(*parts):
    return np.fromiter(parts, object)


VECTOR_CONTAINERS = {
    "tuple": tuple,
    "list": list,
    "generator": iter,
    "deque": collections.deque,
    "object array": lambda vectors: cell(*vectors),
    "dict": lambda vectors: dict(reversed(list(enumerate(vectors)))),
    "columns": lambda vectors: [vector[:, None] for vector in vectors],
    "matrices": lambda vectors: [np.matrix(vector) for vector in vectors],
    "sparse": lambda vectors: [sparse.csr_matrix(vector) for vector in vectors],
    "series": lambda vectors: [pd.Series(vector) for vector in vectors],
}


@pytest.mark.parametrize("container", VECTOR_CONTAINERS.values(), ids=VECTOR_CONTAINERS)
def test_one_reward_vector_per_action(container):
    vectors = [np.array([1, 2]), np.array([0, 0]), np.array([0, 1])]
    with pytest.warns(Notice, match="one vector per action"):
        assert values(([STAY] * 2, container(vectors[:2])), 0.5, layout="ASS") == [2, 4]
    with warnings.catch_warnings(action="error", category=Notice):
        assert values(([STAY] * 3, container(vectors)), 0.5) == [2, 4]


@pytest.mark.parametrize("rewards", [[[1, 2], [0, 0]], np.array([[1, 2], [0, 0]])])
def test_a_square_table_of_rewards_is_by_state_and_says_so(rewards):
    with pytest.warns(Notice, match="one row per state"):
        assert values(([STAY, STAY], rewards), 0.5, layout="ASS") == [4, 0]


def test_rewards_with_a_last_axis_of_one():
    assert values((FOREST_P, FOREST_R.T[:, :, None]), 0.9) == FOREST_V


def test_matrices_and_generators():
    assert values(([np.matrix(STAY)] * 3, [1, 2]), 0.5) == [2, 4]
    assert values((map(np.matrix, FOREST_P), np.matrix(FOREST_R)), 0.9) == FOREST_V
    assert values(MDP(np.matrix([[1, 0]]), [np.matrix([[1], [1]])], 0.5)) == [2]


@pytest.mark.parametrize("form", [sparse.dok_matrix, sparse.lil_array, sparse.coo_array])
def test_every_sparse_format(form):
    solver = SimpleNamespace(P=tuple(map(form, FOREST_P)), R=form(FOREST_R), discount=0.9)
    assert values(solver) == FOREST_V


def test_what_an_array_hides_is_not_dropped_in_silence():
    with pytest.raises(InputError, match="masked"):
        from_arrays(FOREST_P, np.ma.masked_equal(FOREST_R, 4), 0.9)
    with pytest.warns(Notice, match="by position"):
        from_arrays(FOREST_P, pd.DataFrame(FOREST_R, columns=["cut", "wait"]), 0.9)


@pytest.mark.parametrize(
    "source",
    [
        (PUTERMAN_Q, PUTERMAN_R),
        (PUTERMAN_Q.tolist(), PUTERMAN_R.tolist()),
        (PUTERMAN_Q.astype("f4"), PUTERMAN_R.astype("f4")),
        (np.nan_to_num(PUTERMAN_Q), np.repeat(PUTERMAN_R[:, :, None], 2, axis=2)),
        {"P": PUTERMAN_Q, "R": PUTERMAN_R},
        SimpleNamespace(P=PUTERMAN_Q, R=PUTERMAN_R),
    ],
)
def test_minus_infinity_marks_an_unavailable_action(source):
    with pytest.warns(Notice, match="-inf"):
        mdp = npg.load(source, 0.95, layout="SAS")
    assert values(mdp) == PUTERMAN_V and mdp.copies == ((1, 1), (1, 0))


def test_minus_infinity_elsewhere(tmp_path):
    (tmp_path / "m.json").write_text('{"rewards": [[1, -Infinity]], "transitions": [[[1], [1]]]}')
    assert values(tmp_path / "m.json", 0.5) == values(([[[1], [1]]], [[1, -np.inf]]), 0.5) == [2]
    for rewards, cause in (([[-np.inf, -np.inf]], "no available action"), ([[1, np.inf]], "finite")):
        with pytest.raises(InputError, match=cause):
            from_arrays([[[1], [1]]], rewards, 0.5)


def test_a_state_with_no_moves_pays_once():
    with pytest.warns(Notice, match="pay once"):
        mdp = from_arrays([[[0, 1]], [[0, 0]]], [0, 1], 0.9)
    assert dict(zip(mdp.states, values(mdp), strict=True)) == {"0": F(9, 10), "1": 1, "terminal": 0}
    assert values(([[[0, 1]], [[0, 0]]], [1, 0]), 0.9) == [1, 0]
    moves = [sparse.csr_array([[0, 1], [0, 0]])] * 3
    assert values((moves, [[0, 0, 0], [-2, -1, -np.inf]]), 0.5) == [F(-1, 2), -1, 0]


def test_named_arrays_from_a_path_an_open_file_and_a_dict(tmp_path):
    path = tmp_path / "m.npz"
    for names in (("P", "R"), ("transitions", "rewards")):
        arrays = dict(zip(names, (FOREST_P, FOREST_R), strict=True), gamma=0.9)
        np.savez(path, **arrays)
        with np.load(path) as opened:
            assert values(path) == values(opened) == values(dict(opened)) == values(arrays) == FOREST_V
    with pytest.raises(InputError, match="needs arrays"):
        npg.load({"P": FOREST_P, "R": None})
    with pytest.raises(InputError, match="closed"):
        npg.load(opened)


def test_damaged_npz_files_name_the_cause(tmp_path):
    np.savez(tmp_path / "m.npz", P=FOREST_P, R=FOREST_R, layout=np.uint32([2**31]).view("U1"))
    with pytest.raises(InputError, match="not Unicode"):
        npg.load(tmp_path / "m.npz", 0.9)
    with zipfile.ZipFile(tmp_path / "m.npz", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("P.npy", b"")
    with pytest.raises(InputError, match="compressed"):
        npg.load(tmp_path / "m.npz", 0.9)


def test_pickles_are_loaded_only_by_the_caller(tmp_path):
    np.savez(tmp_path / "m.npz", P=cell(*map(sparse.csr_array, FOREST_P)), R=FOREST_R)
    with np.load(tmp_path / "m.npz") as opened, pytest.raises(InputError, match="pickled"):
        npg.load(opened, 0.9)
    with np.load(tmp_path / "m.npz", allow_pickle=True) as opened:
        assert values(opened, 0.9) == FOREST_V


def test_quantecon_arrays_in_a_file(tmp_path):
    np.savez(tmp_path / "product.npz", R=PUTERMAN_R, Q=PUTERMAN_Q, beta=0.95)
    with pytest.warns(Notice, match="taken to be SAS"):
        assert values(tmp_path / "product.npz") == PUTERMAN_V
    random = np.random.default_rng(1)
    arrays = {
        "R": random.normal(size=5),
        "Q": random.dirichlet(np.ones(3), 5),
        "beta": 0.9,
        "s_indices": np.array([2, 0, 1, 0, 2]),
        "a_indices": np.array([0, 1, 2, 0, 2]),
    }
    expected = DiscreteDP(**arrays).solve("policy_iteration").v
    np.savez(tmp_path / "pairs.npz", **arrays)
    savemat(tmp_path / "pairs.mat", arrays | {"Q": sparse.csc_array(arrays["Q"])})
    for source in (arrays, tmp_path / "pairs.npz", tmp_path / "pairs.mat"):
        assert np.allclose(np.array(values(source), float), expected)
    with pytest.raises(InputError, match="numbered 0 to 2"):
        npg.load(arrays | {"s_indices": arrays["s_indices"] + 1})


FOREST_SSA = FOREST_P.transpose(1, 2, 0)
FOREST_CELLS = cell(*map(sparse.csc_array, FOREST_P))
PER_TRANSITION = np.repeat(FOREST_R[:, None, :], 3, axis=1)
MATLAB_FORESTS = {
    "array": {"P": FOREST_SSA, "R": FOREST_R},
    "single": {"P": FOREST_SSA.astype("f4"), "R": FOREST_R.astype("i1")},
    "sparse cells": {"P": FOREST_CELLS, "R": sparse.csc_array(FOREST_R)},
    "a column of dense cells": {"P": cell(*FOREST_P)[:, None], "R": FOREST_R},
    "cells of reward vectors": {"P": FOREST_CELLS, "R": cell(*FOREST_R.T)},
    "cells beside an array": {"P": FOREST_CELLS, "R": PER_TRANSITION},
    "an array beside cells": {"P": FOREST_SSA, "R": cell(*PER_TRANSITION.transpose(2, 0, 1))},
    "struct": {"mdp": {"P": FOREST_SSA, "R": FOREST_R}},
    "workspace": {"P": FOREST_SSA, "R": FOREST_R, "p": 0.1, "S": 3, "z": 1j, "note": "forest"},
    "results beside the array": {"P": FOREST_SSA, "R": FOREST_R, "Q": np.ones((3, 2)), "t": np.arange(5)},
    "results beside cells": {"P": FOREST_CELLS, "R": FOREST_R, "Q": np.ones((3, 2)), "t": np.arange(5)},
}


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("variables", MATLAB_FORESTS.values(), ids=MATLAB_FORESTS)
def test_mat_files(tmp_path, variables, compressed):
    savemat(tmp_path / "m.mat", variables | {"discount": 0.9}, do_compression=compressed)
    assert values(tmp_path / "m.mat") == FOREST_V
    for options in ({}, {"squeeze_me": True}, {"struct_as_record": False}, {"simplify_cells": True}):
        assert values(loadmat(tmp_path / "m.mat", **options)) == FOREST_V


@pytest.mark.parametrize("vectors", ["row", "column"])
def test_matlab_vectors_and_labels(tmp_path, vectors):
    labels = {"states": cell("young", "âgé", "old"), "actions": ["wait", "cut"]}
    savemat(tmp_path / "m.mat", {"P": FOREST_SSA, "R": [1, 2, 3], "rho": [0, 1, 0]} | labels, oned_as=vectors)
    mdp = npg.load(tmp_path / "m.mat", 0.9)
    assert (mdp.rewards, mdp.rho) == (((1, 1), (2, 2), (3, 3)), (0, 1, 0))
    assert (mdp.states, mdp.actions) == (("young", "âgé", "old"), ("wait", "cut"))


@pytest.mark.parametrize("form", [np.array, sparse.csc_array, lambda matrix: cell(np.array(matrix))])
@pytest.mark.parametrize("rewards", [[[0], [1]], [[9, 0], [9, 1]]])
def test_matlab_drops_the_axis_of_a_single_action(tmp_path, form, rewards):
    savemat(tmp_path / "m.mat", {"P": form([[0.0, 1], [0, 1]]), "R": rewards})
    assert values(tmp_path / "m.mat", 0.5) == [1, 2]


def test_a_square_matlab_array_ends_with_the_action(tmp_path):
    savemat(tmp_path / "m.mat", {"P": np.dstack([[[1, 0], [1, 0]], [[0, 1], [0, 1]]]), "R": [0, 1]})
    with pytest.warns(Notice, match="taken to be SSA"):
        assert values(tmp_path / "m.mat", 0.5) == [1, 2]


def test_bad_mat_files_name_the_cause(tmp_path):
    path = tmp_path / "m.mat"
    savemat(path, {"P": FOREST_SSA * 1j, "R": FOREST_R})
    whole = path.read_bytes()
    packer = zlib.compressobj(1)
    bomb = b"".join(packer.compress(bytes(10**7)) for _ in range(41)) + packer.flush()
    for content, cause in (
        (whole, "complex"),
        (whole[:-9], "cut short"),
        (b"MATLAB 7.3 MAT-file" + whole[19:], "v7.3"),
        (b"# Created by Octave\n# name: P\n", "-v7"),
        (whole[:128] + struct.pack("<II", 15, len(bomb)) + bomb, "unpacks"),
    ):
        path.write_bytes(content)
        with pytest.raises(InputError, match=cause):
            npg.load(path, 0.9)


def test_sparse_keys_that_look_like_labels_get_a_notice():
    model = {"states": [1, 2], "rewards": [[0], [1]], "transitions": [[{"1": 1}], [{"1": 1}]]}
    with pytest.warns(Notice, match="positions"):
        assert values(model, 0.5) == [1, 2]


# Action a leads to state a, if the action comes first. If the state does, every state stays.
GO_TO = np.array([[[1, 0], [1, 0]], [[0, 1], [0, 1]]])


@pytest.mark.parametrize("transitions", [GO_TO, list(GO_TO), cell(*GO_TO), GO_TO.astype(object)])
def test_square_arrays_under_the_json_names_get_a_notice(transitions):
    model = {"transitions": transitions, "rewards": [[0, 0], [1, 3]]}
    with pytest.warns(Notice, match="taken to be SAS"):
        assert values(model, 0.5) == [0, 6]
    assert values(model, 0.5, layout="ASS") == [3, 6]


def test_cubic_rewards_beside_cells_get_a_notice(tmp_path):
    rewards = np.zeros((2, 2, 2))
    rewards[0, 1, 1] = 3  # paid by action 1 in state 0; in the layout ASS, by a transition that never happens
    savemat(tmp_path / "m.mat", {"P": cell(*GO_TO), "R": rewards})
    with pytest.warns(Notice, match="rewards.*taken to be SSA"):
        assert values(tmp_path / "m.mat", 0.5) == [4, 2]
    assert values(tmp_path / "m.mat", 0.5, layout="ASS") == [0, 0]


@pytest.mark.parametrize("dtype", ["m8[s]", "m8[ns]", "M8[ns]"])
def test_times_are_not_numbers(dtype):
    times = FOREST_R.astype(dtype)
    in_lists = [list(matrix) for matrix in FOREST_P.astype(int).astype(dtype)]
    for rewards in (times, list(times.T), pd.DataFrame(times), [times[0], [0, 1], [4, 2]], in_lists):
        with pytest.raises(InputError, match="rewards holds durations or dates"):
            from_arrays(FOREST_P, rewards, 0.9)
    with pytest.raises(InputError, match="transitions holds durations or dates"):
        from_arrays(in_lists, FOREST_R, 0.9)


def test_a_workspace_is_read_if_only_one_array_can_be_the_transitions(tmp_path):
    np.savez(tmp_path / "m.npz", P=FOREST_P, R=FOREST_R, Q=np.ones((3, 2)), t=np.arange(5))
    with pytest.warns(Notice, match="not used: 'Q', 't'"):
        assert values(tmp_path / "m.npz", 0.9) == FOREST_V
    with pytest.raises(InputError, match="both 'P' and 'Q'"):
        npg.load({"P": FOREST_P, "Q": FOREST_P, "R": FOREST_R}, 0.9)
    with pytest.raises(InputError, match="Give the layout"):  # this Q is not QuantEcon's
        npg.load({"P": GO_TO, "R": [0, 1], "Q": np.ones((2, 2)), "beta": 0.5})


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, sparse.csr_array])
def test_a_dict_with_one_matrix_per_action(form):
    transitions = {1: form(FOREST_P[1]), 0: form(FOREST_P[0])}
    per_transition = {action: form(PER_TRANSITION[:, :, action]) for action in (0, 1)}
    for rewards in (FOREST_R, dict(enumerate(FOREST_R.T)), per_transition):
        assert values({"P": transitions, "R": rewards}, 0.9) == FOREST_V
        assert values({"transitions": transitions, "rewards": rewards}, 0.9) == FOREST_V
        assert values((transitions, rewards), 0.9) == FOREST_V


def test_the_keys_of_a_dict_of_matrices_are_the_actions():
    transitions = {"cut": FOREST_P[1], "wait": FOREST_P[0]}
    mdp = from_arrays(transitions, {"wait": FOREST_R[:, 0], "cut": FOREST_R[:, 1]}, 0.9)
    assert (mdp.actions, values(mdp)) == (("cut", "wait"), FOREST_V)
    assert values(from_arrays(transitions, FOREST_R, 0.9, actions=["wait", "cut"])) == FOREST_V
    square = {"P": dict(enumerate(GO_TO)), "R": {0: [0, 1], 1: [0, 3]}}
    with pytest.raises(InputError, match="could be either"):
        npg.load(square, 0.5)
    assert values(square, 0.5, layout="ASS") == [3, 6]


def forest_starting_at(rho):
    return from_arrays(FOREST_P, FOREST_R, 0.9, rho=rho, states=pd.Index(["young", "grown", "old"]))


def test_a_series_is_matched_by_its_index():
    with warnings.catch_warnings(action="error", category=Notice):
        mdp = forest_starting_at(pd.Series([0.25, 0.75, 0]))
    assert (mdp.states, mdp.rho) == (("young", "grown", "old"), (F(1, 4), F(3, 4), 0))
    with pytest.warns(Notice, match="by its index"):
        assert forest_starting_at(pd.Series({"old": 0.25, "young": 0.75})).rho == (F(3, 4), 0, F(1, 4))
    assert from_arrays([[[0, 1]], [[0, 0]]], [0, 1], 0.9, rho=pd.Series({1: 1, 0: 0})).rho == (0, 1, 0)
    with pytest.warns(Notice, match="rho was read by position"):
        assert forest_starting_at(pd.Series({"c": 1, "b": 0, "a": 0})).rho == (1, 0, 0)
    for index, cause in ((["old", "Young"], "'Young', which is not a state"), (["old", "old"], "more than once")):
        with pytest.raises(InputError, match=cause):
            forest_starting_at(pd.Series([0.5, 0.5], index))
