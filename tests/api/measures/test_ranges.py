"""No rounding takes a validated measure out of its range, for states that lie at its ends."""

import numpy as np
import pytest
from definition import projector, random

import pyforq

COUNT = 60


def turned(rng, tensor, dtype):
    """Return kets (COUNT, d, 1) that differ from this tensor by random unitaries on each subsystem."""
    kets = np.broadcast_to(tensor / np.linalg.norm(tensor), (COUNT, *tensor.shape))
    for dim in tensor.shape:
        kets = np.einsum("nij,nj...->n...i", np.linalg.qr(random(rng, (COUNT, dim, dim), complex)).Q, kets)
    return kets.reshape(COUNT, -1, 1).astype(dtype)


def assert_range(measure, low, high, *stacks):
    """The stack, and each state alone, stay within the range and touch one of its ends."""
    singles = [measure(*(s[:, 0] if s.shape[-1] == 1 else s for s in states)) for states in zip(*stacks, strict=True)]
    for values in (measure(*stacks), np.array(singles)):
        assert low <= values.min() <= values.max() <= high
        assert min(values.min() - low, high - values.max()) < 1e-3


@pytest.mark.parametrize("dtype", [complex, np.complex64])
@pytest.mark.parametrize("is_product", [False, True])
@pytest.mark.parametrize("dims", [(2, 2), (3, 3), (5, 2), (5, 6), (10, 10)])
def test_two_parts(rng, dims, is_product, dtype):
    rank, dims = min(dims), list(dims)
    kets = turned(rng, np.ones(dims) if is_product else np.eye(*dims), dtype)
    bits = np.log2(rank)
    for states in (kets, projector(kets[..., 0]).astype(dtype)):
        assert_range(lambda s: pyforq.negativity(s, dims), 0, (rank - 1) / 2, states)
        assert_range(lambda s: pyforq.log_negativity(s, dims), 0, bits, states)
        assert_range(lambda s: pyforq.log_negativity(s, dims, base=np.e), 0, np.log(rank), states)
        assert_range(lambda s: pyforq.mutual_information(s, dims), 0, 2 * bits, states)
        assert_range(lambda s: pyforq.mutual_information_matrix(s, dims), 0, 2 * bits, states)
        if is_product:
            assert_range(lambda s: pyforq.entanglement_spectrum(s, dims, keep=0), 0, 1, states)
        elif dims[0] == rank:
            assert_range(lambda s: pyforq.conditional_entropy(s, dims, 0, 1), -bits, bits, states)
        for alpha in (0.5, 1, 2, 3, [1, np.inf]) if dims[0] == rank or states is kets else ():
            assert_range(lambda s, a=alpha: pyforq.entropy(s, dims, keep=0, alpha=a), 0, bits, states)
            assert_range(lambda s, a=alpha: pyforq.entropy_profile(s, dims, alpha=a), 0, bits, states)
        if dims == [2, 2]:
            assert_range(pyforq.concurrence, 0, 1, states)
            assert_range(pyforq.entanglement_of_formation, 0, 1, states)
        assert_range(pyforq.fidelity, 0, 1, states, states)
        assert_range(pyforq.trace_distance, 0, 1, states, states)
        assert_range(pyforq.relative_entropy, 0, np.inf, states, states)
    for alpha in (0, 0.5, 1, 2, 3):
        assert_range(lambda s, a=alpha: pyforq.entanglement_entropy(s, dims, keep=0, alpha=a), 0, bits, kets)
    if is_product:
        assert_range(lambda s: pyforq.schmidt_values(s, dims, keep=0), 0, 1, kets)
        assert_range(lambda s: pyforq.schmidt_decomposition(s, dims, keep=0).values, 0, 1, kets)


@pytest.mark.parametrize("d", [2, 3, 7, 12, 70])
def test_maximally_mixed_and_orthogonal_states(rng, d):
    bases = np.linalg.qr(random(rng, (COUNT, d, d), complex)).Q
    for alpha in (0.5, 1, 2):
        assert_range(lambda s, a=alpha: pyforq.entropy(s, alpha=a), 0, np.log2(d), bases @ bases.conj().mT / d)
    for one in (bases[..., :1], projector(bases[..., 0])):
        for two in (bases[..., 1:2], projector(bases[..., 1])):
            assert_range(pyforq.trace_distance, 0, 1, one, two)
            assert_range(pyforq.fidelity, 0, 1, one, two)


def test_three_parts(rng):
    bits = np.log2(3)
    pairs = turned(rng, np.multiply.outer(np.eye(3), np.eye(2)), complex)
    assert_range(lambda s: pyforq.conditional_mutual_information(s, [3, 3, 2, 2], 0, 1, 2), 0, 2 * bits, pairs)
    assert_range(lambda s: pyforq.conditional_entropy(s, [3, 3, 2, 2], 0, 2), -bits, bits, pairs)
    perfect = np.zeros((3,) * 4)
    for i, j in np.ndindex(3, 3):
        perfect[i, j, (i + j) % 3, (i + 2 * j) % 3] = 1
    assert_range(lambda s: pyforq.tripartite_information(s, 3, 0, 1, 2), -2 * bits, 0, turned(rng, perfect, complex))


def test_a_ket_that_is_not_finite_has_no_coherence_at_any_trace():
    kets = np.array([[complex(np.inf, np.nan), 1], [0, 0], [0.6, 0.8]])[..., None]
    np.testing.assert_allclose(pyforq.l1_coherence(kets, normalize=False), [np.nan, 0, 0.96])
