"""Every measure and comparison, for states of three subsystems, and a way to compare what they return."""

from functools import partial

import numpy as np
from definition import random

import pyforq

DIMS = [2, 3, 2]
OF_ANY = {
    "entropy": pyforq.entropy,
    "entropies of a part": partial(pyforq.entropy, dims=DIMS, keep=[2, 1], alpha=(0.5, 1, 2)),
    "entropy_profile": partial(pyforq.entropy_profile, dims=DIMS),
    "purity": partial(pyforq.purity, dims=DIMS, keep=1),
    "l1_coherence": pyforq.l1_coherence,
    "bloch_vector": partial(pyforq.bloch_vector, dims=DIMS, keep=1),
    "negativity": partial(pyforq.negativity, dims=DIMS, a=0),
    "log_negativity": partial(pyforq.log_negativity, dims=DIMS, a=0, b=1),
    "concurrence": partial(pyforq.concurrence, dims=DIMS, keep=[0, 2]),
    "entanglement_of_formation": partial(pyforq.entanglement_of_formation, dims=DIMS, keep=[0, 2]),
    "mutual_information": partial(pyforq.mutual_information, dims=DIMS, a=0, b=1),
    "mutual_information_matrix": partial(pyforq.mutual_information_matrix, dims=DIMS),
    "conditional_entropy": partial(pyforq.conditional_entropy, dims=DIMS, a=0, b=1),
    "conditional_mutual_information": partial(pyforq.conditional_mutual_information, dims=DIMS, a=0, b=1, c=2),
    "tripartite_information": partial(pyforq.tripartite_information, dims=DIMS, a=0, b=1, c=2),
    "entanglement_spectrum": partial(pyforq.entanglement_spectrum, dims=DIMS, keep=1),
    "by charge": partial(pyforq.entanglement_spectrum, dims=DIMS, keep=1, charges=True, tol=1),
    "nearest_state": pyforq.nearest_state,
}
OF_KETS = {
    "entanglement_entropy": partial(pyforq.entanglement_entropy, dims=DIMS, keep=1),
    "schmidt_values": partial(pyforq.schmidt_values, dims=DIMS, keep=1),
    "schmidt_decomposition": partial(pyforq.schmidt_decomposition, dims=DIMS, keep=1),
}
COMPARISONS = [pyforq.fidelity, pyforq.trace_distance, pyforq.relative_entropy]


def states(rng, stack, rank, dimension=12):
    """Return kets as columns for rank 1, and otherwise density matrices."""
    factors = random(rng, (*stack, dimension, rank))
    factors /= np.linalg.norm(factors, axis=(-2, -1), keepdims=True)
    return factors if rank == 1 else factors @ factors.conj().mT


def fixed(rank):
    state = states(np.random.default_rng(5), (), rank)
    return state[:, 0] if rank == 1 else state


for _compare in COMPARISONS:
    OF_ANY[f"{_compare.__name__} to a matrix"] = partial(_compare, sigma=fixed(30))
    OF_ANY[f"{_compare.__name__} from a matrix"] = partial(_compare, fixed(30))
    OF_ANY[f"{_compare.__name__} of parts"] = partial(_compare, fixed(1), dims=DIMS, keep=1)
CASES = [(name, rank) for name in OF_ANY for rank in (1, 20)] + [(name, 1) for name in OF_KETS]
MEASURES = OF_ANY | OF_KETS


def assert_same(found, expected, atol=1e-11):
    if isinstance(expected, dict):
        assert list(found) == list(expected)
        found, expected = tuple(found.values()), tuple(expected.values())
    if isinstance(expected, tuple):
        assert type(found) is type(expected)
        for one, two in zip(found, expected, strict=True):
            assert_same(one, two, atol)
    else:
        np.testing.assert_allclose(np.asarray(found), expected, rtol=0, atol=atol, strict=True)
