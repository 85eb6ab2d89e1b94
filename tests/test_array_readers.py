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
}


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("variables", MATLAB_FORESTS.values(), ids=MATLAB_FORESTS)
def test_mat_files(tmp_path, variables, compressed):
    savemat(tmp_path / "m.mat", variables | {"discount": 0.9}, do_compression=compressed)
    assert values(tmp_path / "m.mat") == FOREST_V
    if "mdp" not in variables:
        assert values(loadmat(tmp_path / "m.mat")) == FOREST_V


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
