"""Many cuts in one call, against the definition and against one call for each."""

import tracemalloc
from itertools import combinations
from math import prod

import dask.array as da
import numpy as np
import pytest
import qutip
from definition import basis_index, projector, random, random_ket, random_state, shannon, trace_ket, trace_operator
from qiskit.quantum_info import Statevector
from scipy import sparse

import pyforq
from pyforq import entropy_profile, mutual_information_matrix
from pyforq._engine.linalg import low_rank
from pyforq._engine.spectra import compressed_cuts
from pyforq._engine.storage import many

DIMS = [2, 3, 1, 4, 2]
SUBSETS = [[3, 0, 1], [], [1], range(5), {-1, 0}, [1], [0, 1, 3, 4], [2]]


def close(found, expected, atol=1e-11):
    assert np.shape(found) == np.shape(expected)
    np.testing.assert_allclose(found, expected, rtol=0, atol=atol)


def one_by_one(state, dims, subsets, **keywords):
    return [pyforq.entropy(state, dims=dims, keep=tuple(subset), **keywords) for subset in subsets]


@pytest.mark.parametrize("store", [np.asarray, sparse.coo_array, lambda state: da.from_array(state, 16)])
def test_kets_and_mixed_states_in_every_storage(rng, store):
    for state, trace in ((random_ket(rng, 48), trace_ket), (random_state(rng, 48, 3), trace_operator)):
        close(entropy_profile(store(state), DIMS), [shannon(trace(state, DIMS, range(n))) for n in range(1, 5)])
        expected = [shannon(trace(state, DIMS, [s % 5 for s in subset])) for subset in SUBSETS]
        close(entropy_profile(store(state), DIMS, iter(SUBSETS)), expected)


@pytest.mark.parametrize("alpha", [0, 0.3, 0.5, 2, np.inf, [0.5, 1, 2]])
@pytest.mark.parametrize("zeros", [False, True])
def test_orders_and_stacks(rng, alpha, zeros):
    kets = np.array([random_ket(rng, 2**14), np.kron(random_ket(rng, 32), random_ket(rng, 512))])
    kets = kets * (np.bitwise_count(np.arange(2**14)) == 7 if zeros else 1)
    found = entropy_profile(kets[..., None], 2, alpha=alpha, base=3, normalize=True)
    for psi, profile in zip(kets, found, strict=True):
        close(profile, one_by_one(psi, 2, map(range, range(1, 14)), alpha=alpha, base=3, normalize=True))


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("sites", [6, 18])
@pytest.mark.parametrize("fermionic", [False, True])
def test_a_sector(rng, endian, sites, fermionic):
    basis = np.flatnonzero(np.isin(np.bitwise_count(np.arange(2**sites)), [3, sites // 2 - 1, sites // 2]))
    space, psi = pyforq.Space([2] * sites, basis=basis, fermionic=fermionic), random_ket(rng, len(basis))
    subsets = [*combinations([0, 2, 3, 5], 2), (4, 0, 2), range(1, sites), range(0, sites, 2), (2,)]
    for state in [psi, sparse.coo_array(psi), da.from_array(psi)] + [
        random_state(rng, len(basis), 2) for _ in range(sites == 6)
    ]:
        close(entropy_profile(state, space, subsets, endian=endian), one_by_one(state, space, subsets, endian=endian))


def test_objects_keep_their_own_numbering(rng):
    psi = random_ket(rng, 24)
    close(entropy_profile([qutip.Qobj(psi, [[2, 3, 4], [1]])] * 2), [entropy_profile(psi, [2, 3, 4])] * 2)
    close(entropy_profile(Statevector(psi, [4, 3, 2])), entropy_profile(psi, [2, 3, 4])[::-1])
    with pytest.raises(ValueError, match="one at a time"):
        entropy_profile([qutip.rand_ket([2, 2]), qutip.rand_ket([2, 2, 2])])
    with pytest.raises(ValueError, match="one subsystem"):
        entropy_profile(qutip.Qobj(psi))


def chain(rng, sites, bond, dtype):
    psi = np.ones((1, 1))
    for site in range(sites):
        width = bond if site < sites - 1 else 1
        psi = psi @ (random(rng, (psi.shape[1], 2, width), dtype) * 0.6 ** np.arange(width)).reshape(psi.shape[1], -1)
        psi = psi.reshape(-1, width)
    return psi.ravel() / np.linalg.norm(psi)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("noise", [0, 1e-7, 1e-5])
def test_a_ket_of_low_rank_is_compressed_once_and_stays_within_1e_11(rng, monkeypatch, dtype, noise):
    shapes = []

    def noting(matrix, allowance):
        shapes.append(matrix.shape)
        return low_rank.compressed_rows(matrix, allowance)

    monkeypatch.setattr(compressed_cuts, "compressed_rows", noting)
    psi = chain(rng, 18, 40, dtype) + noise / 2**9 * random(rng, 2**18, dtype)
    subsets, expected = [*map(range, range(1, 18)), [3, 14], [2, 5], range(10, 17)], []
    for subset in subsets:
        p = np.linalg.svd(psi[basis_index([2] * 18, subset)], compute_uv=False) ** 2
        expected.append(-(p / p.sum()) @ np.log2(p / p.sum()))
    found = entropy_profile(psi, 2, subsets, normalize=True)
    close(found, expected)
    assert shapes == ([] if noise > 1e-6 else [(512, 512)])
    assert (found == entropy_profile(np.array([psi, 0 * psi + 1])[..., None], 2, subsets, normalize=True)[0]).all()


@pytest.mark.parametrize("scale", [1, 0.9995, 2])
@pytest.mark.parametrize("parts", [None, [[3, 0], 1, [], -1]])
def test_the_matrix_has_each_pair_s_mutual_information(rng, scale, parts):
    noisy = random_state(rng, 48, 1) + 1e-6 * random(rng, (48, 48))
    for state in (random_ket(rng, 48), np.eye(48)[5], projector(random(rng, (2, 48))) / 96, noisy):
        listed, found = parts or range(5), mutual_information_matrix(scale * state, DIMS, parts, normalize=False)
        assert (found == found.mT).all()
        assert not found.diagonal(0, -2, -1).any()
        for (i, a), (j, b) in combinations(enumerate(listed), 2):
            close(found[..., i, j], pyforq.mutual_information(scale * state, DIMS, a, b, normalize=False))


def test_the_rule_for_states_holds(rng):
    psi = random_ket(rng, 48)
    close(entropy_profile(1e200 * psi, DIMS, normalize=True), entropy_profile(psi, DIMS))
    assert np.isnan(entropy_profile(np.nan * psi, DIMS)).all()
    assert entropy_profile(np.empty((0, 48, 1)), DIMS, alpha=[1, 2]).shape == (0, 4, 2)
    with pytest.raises(ValueError, match="trace 4, not 1"):
        mutual_information_matrix(2 * psi, DIMS)
    with pytest.raises(ValueError, match=r"positive semidefinite.*at \[1\] in the stack"):
        entropy_profile([np.eye(8) / 8, np.diag([1.5, 0, 0, 0, 0, 0, 0, -0.5])], 2, 1)


def test_all_pairs_of_a_dask_ket_come_from_one_reading(rng):
    psi, reads = random_ket(rng, 2**16), []
    lazy = da.from_array(psi, 2**14).map_blocks(lambda chunk: reads.append(len(chunk)) or chunk, meta=psi[:0])
    close(mutual_information_matrix(lazy, 2), mutual_information_matrix(psi, 2))
    assert reads == [2**14] * 4
    close(entropy_profile(lazy, 2), entropy_profile(psi, 2))


@pytest.mark.parametrize(("dims", "most"), [([2] * 21, 3), ([2, 3, 1, 2, 50_000, 2, 2], 3)])
def test_all_pairs_of_a_mapped_ket_take_few_passes_and_little_memory(rng, tmp_path, monkeypatch, dims, most):
    psi, passes, pieces = random(rng, prod(dims), np.float32), [], many._pieces
    np.save(tmp_path / "psi.npy", psi)
    monkeypatch.setattr(many, "_pieces", lambda *arguments: passes.append(1) or pieces(*arguments))
    parts = [subsystem for subsystem, dim in enumerate(dims) if dim < 9]
    tracemalloc.start()
    found = mutual_information_matrix(np.load(tmp_path / "psi.npy", "r"), dims, parts, normalize=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    close(found, mutual_information_matrix(psi, dims, parts, normalize=True))
    assert len(passes) <= most
    assert peak < psi.nbytes * 0.75


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda psi: entropy_profile(psi, 2, [[0], [3]]), ValueError, "out of range"),
        (lambda psi: entropy_profile(psi, 2, [[0, 0]]), ValueError, "repeated"),
        (lambda psi: entropy_profile(psi, 2, [[0.5]]), TypeError, "integer"),
        (lambda psi: entropy_profile(psi), TypeError, "dims is needed"),
        (lambda psi: mutual_information_matrix(psi, 2, [[0, 2], [-1]]), ValueError, r"\[0, 2\] and \[-1\] overlap"),
        (lambda psi: mutual_information_matrix(psi, [8] + [1] * 5000), ValueError, "a batch at a time"),
        (lambda psi: entropy_profile(np.broadcast_to(psi[:, None], (2**40, 8, 1)), 2), MemoryError, "needs"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call(np.eye(8)[0])


@pytest.mark.parametrize("fermionic", [False, True])
def test_many_pairs_of_a_small_sector(rng, fermionic):
    space = pyforq.Space([2] * 12, basis=np.flatnonzero(np.bitwise_count(np.arange(2**12)) == 2), fermionic=fermionic)
    for state in (random_ket(rng, 66), sparse.csr_array(random_state(rng, 66, 2))):
        close(entropy_profile(state, space, 2), one_by_one(state, space, combinations(range(12), 2)))
