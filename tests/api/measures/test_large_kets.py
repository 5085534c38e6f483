"""Wide cuts of kets in single precision, and order 2 of large kets and of many subsets."""

import tracemalloc
from itertools import combinations
from math import prod

import numpy as np
import pytest
import threadpoolctl
from definition import random, random_ket

import pyforq
from pyforq._engine.routes import explain


def by_svd(psi, dims, keep, alpha=1):
    matrix = np.moveaxis(psi.astype(complex).reshape(dims), keep, range(len(keep)))
    p = np.linalg.svd(matrix.reshape(prod(dims[s] for s in keep), -1), compute_uv=False) ** 2
    p = p[p > 0] / p.sum()
    return -p @ np.log2(p) if alpha == 1 else np.log2(np.sum(p**alpha)) / (1 - alpha)


CUTS = [([2] * 17, [*range(8)]), ([2] * 17, [*range(1, 17, 2)]), ([3, 100, 1, 7, 43], [3, 4]), ([70, 999], [0])]


@pytest.mark.parametrize("dtype", [np.float32, np.complex64, float, complex])
@pytest.mark.parametrize(("dims", "keep"), CUTS)
def test_a_wide_cut_in_any_type_and_stride(rng, dims, keep, dtype):
    psi = random(rng, 2 * prod(dims), dtype)
    for ket in (psi[::-2], psi[: prod(dims)], 1e-15 * psi[1::2], 1e15 * psi[1::2]):
        for alpha, tolerance in ((1, 1e-11), (3, 1e-11), (2, max(1e-11, 4 * float(np.finfo(dtype).eps)))):
            found = pyforq.entanglement_entropy(ket, dims, keep=keep, alpha=alpha, normalize=True)
            assert found == pytest.approx(by_svd(ket, dims, keep, alpha), abs=tolerance)


def test_order_2_stores_no_reduced_state_and_has_the_same_bits_on_any_threads(rng):
    psi, found = random_ket(rng, 2**20).astype(np.complex64), set()
    for threads in (1, 2, 64):
        with threadpoolctl.threadpool_limits(threads, "openmp"):
            value, peak = with_peak(lambda: pyforq.purity(psi, 2, keep=range(10)))
        found.add(value)
        assert peak < psi.nbytes / 8
    assert len(found) == 1
    psi[5] = np.nan
    assert np.isnan(pyforq.entanglement_entropy(psi, 2, keep=range(10), alpha=2))


def with_peak(call):
    tracemalloc.start()
    value, peak = call(), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return value, peak


def test_a_single_precision_ket_is_not_copied(rng):
    psi = random_ket(rng, 2**20).astype(np.complex64)
    _, peak = with_peak(lambda: pyforq.entanglement_entropy(psi, 2, keep=range(10)))
    assert peak < 2.5 * psi.nbytes  # the reduced state takes twice its memory


@pytest.fixture(scope="module")
def from_cirq():
    cirq = pytest.importorskip("cirq")
    qubits, rng = cirq.LineQubit.range(20), np.random.default_rng(1)
    gates = [
        cirq.MatrixGate(np.linalg.qr(random(rng, (4, 4))).Q).on(*qubits[site : site + 2])
        for layer in range(5)
        for site in range(layer % 2, 19, 2)
    ]
    return cirq.Simulator().simulate(cirq.Circuit(gates)).final_state_vector


@pytest.mark.parametrize("keep", [range(10), range(10, 20), [*range(4), *range(14, 20)][::-1]])
def test_a_shallow_circuit_has_low_rank_under_the_simulator_s_rounding(from_cirq, keep):
    assert from_cirq.dtype == np.complex64
    found = explain(pyforq.entanglement_entropy, from_cirq, 2, keep=keep)
    assert found.value == pytest.approx(by_svd(from_cirq, [2] * 20, [*keep]), abs=1e-7)
    assert "low_rank_ket" in found.routes or isinstance(keep, list)


def test_so_have_all_its_cuts(from_cirq):
    found, peak = with_peak(lambda: explain(pyforq.entropy_profile, from_cirq, 2))
    assert "low_rank_cuts" in found.routes
    assert peak < 2 * from_cirq.nbytes
    np.testing.assert_allclose(found.value, pyforq.entropy_profile(from_cirq.astype(complex), 2), atol=1e-7)


@pytest.mark.parametrize("dtype", [np.float32, complex])
@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize(("dims", "sizes"), [([2] * 8, range(9)), ([3, 2, 2, 4, 2, 2, 3, 2, 2], [2, 3, 5, 8])])
def test_order_2_of_many_subsets(rng, dims, sizes, endian, dtype):
    psi = random(rng, prod(dims), dtype)
    subsets = [list(subset)[::-1] for size in sizes for subset in combinations(range(len(dims)), size)] + [[-1, 0]] * 9
    found = explain(pyforq.entropy_profile, psi, dims, subsets, alpha=2, normalize=True, endian=endian)
    step = 1 if endian == "big" else -1
    expected = [by_svd(psi, dims[::step], [[*range(len(dims))][::step][s] for s in keep], 2) for keep in subsets]
    assert found.routes == ["subset_purities"]
    np.testing.assert_allclose(found.value, expected, atol=1e-11)


def test_many_subsets_of_a_ket_that_is_zero_unnormalised_or_not_finite(rng):
    subsets = [subset for size in range(9) for subset in combinations(range(8), size)]
    for scale in (0, 3, 1e-155, np.nan):
        psi = scale * random_ket(rng, 256)
        expected = [pyforq.entanglement_entropy(psi, 2, keep=keep, alpha=2, normalize=False) for keep in subsets]
        np.testing.assert_allclose(
            pyforq.entropy_profile(psi, 2, subsets, alpha=2, normalize=False), expected, atol=1e-8
        )


def test_small_amplitudes_beside_a_large_one_are_not_lost_in_single_precision(rng):
    psi = 1.5e-4 * rng.choice([-1.0, 1.0], 2**20)
    psi[0] = 1
    psi = (psi / np.linalg.norm(psi)).astype(np.float32)
    found = explain(pyforq.purity, psi, 2, keep=range(10))
    assert "purity_of_ket" in found.routes
    assert found.value == pytest.approx(pyforq.purity(psi.astype(float), 2, keep=range(10)), rel=3e-7)


@pytest.mark.parametrize("alpha", [1, 2])
@pytest.mark.parametrize("kept", [8, 20])
def test_an_endless_view_is_refused_at_once(alpha, kept):
    with pytest.raises((MemoryError, ValueError)):
        pyforq.entanglement_entropy(np.broadcast_to(np.float32(2**-20), 2**40), 2, keep=range(kept), alpha=alpha)
