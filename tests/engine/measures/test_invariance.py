"""Every measure depends on the state alone, and stays within its bounds, on spectra that span 300 decades."""

from functools import partial

import numpy as np
import pytest
from definition import dagger, projector, random, random_ket, random_state
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import pyforq


def of_part(alpha):
    return lambda state, dims, **checks: pyforq.entropy(state, dims=dims, keep=0, alpha=alpha, **checks)


def of_whole(function, **options):
    return lambda state, dims, **checks: function(state, **options, **checks)


# The measure; its bound, for sides a <= b; and what rounding in the input can change, which a root magnifies.
MEASURES = {
    "entropy": (of_whole(pyforq.entropy), lambda a, b: np.log2(a * b), 1e-11),
    "part": (of_part(1), lambda a, b: np.log2(a), 1e-11),
    "order 1/2": (of_part(0.5), lambda a, b: np.log2(a), 2e-6),
    "order 2": (of_part(2), lambda a, b: np.log2(a), 1e-12),
    "order inf": (of_part(np.inf), lambda a, b: np.log2(a), 1e-12),
    "mutual information": (partial(pyforq.mutual_information, a=0, b=1), lambda a, b: 2 * np.log2(a), 1e-11),
    "negativity": (partial(pyforq.negativity, a=0), lambda a, b: (a - 1) / 2, 2e-11),
    "log negativity": (partial(pyforq.log_negativity, a=0), lambda a, b: np.log2(a), 4e-11),
    "concurrence": (of_whole(pyforq.concurrence), lambda a, b: 1, 2e-7),
    "formation": (of_whole(pyforq.entanglement_of_formation), lambda a, b: 1, 2e-7),
}
decades = st.sampled_from([0, 0.3, 1, 3, 8, 14, 16, 20, 40, 100, 160, 300, np.inf])


@st.composite
def cases(draw):
    name = draw(st.sampled_from(list(MEASURES)))
    dims = [2, 2] if name in ("concurrence", "formation") else draw(st.sampled_from([[2, 2], [2, 3], [3, 4], [5, 5]]))
    rng, d = np.random.default_rng(draw(st.integers(0, 999))), dims[0] * dims[1]
    is_ket, is_mixed_up = draw(st.booleans()), draw(st.booleans())
    p = 10.0 ** -np.array([0, *(draw(decades) for _ in range((dims[0] if is_ket else min(d, 6)) - 1))])
    p /= p.sum()
    if is_ket:
        state = (np.eye(*dims) * np.sqrt(p)[:, None]).ravel().astype(complex)
    else:  # eigenvectors that are dense, or that link each basis state to one other
        basis = np.linalg.qr(random(rng, (d, d)) * (1 if is_mixed_up else np.eye(d) + np.eye(d)[::-1])).Q[:, : len(p)]
        state = (basis * p) @ dagger(basis)
    return name, dims, local(rng, state, dims) if is_mixed_up else state, rng


def local(rng, state, dims):
    unitary = np.kron(*(np.linalg.qr(random(rng, (dim, dim))).Q for dim in dims))
    return unitary @ state if state.ndim == 1 else unitary @ state @ dagger(unitary)


@given(case=cases(), scale=st.sampled_from([1e-200, 1e-30, 0.3, 1e45, 1e200]))
def test_a_value_depends_on_the_state_alone(case, scale):
    name, dims, state, rng = case
    (measure, bound, rounding), d = MEASURES[name], len(state)
    value = measure(state, dims)
    assert 0 <= value <= bound(*dims) + 1e-14

    column, neighbour = state.reshape(d, -1), random_ket(rng, d)[:, None] if state.ndim == 1 else random_state(rng, d)
    order = rng.permutation(d)
    others = [
        measure([2 * neighbour, column, np.nan * column], dims, normalize=False)[1],
        measure(sparse.csr_array(column), dims),
        measure(local(rng, state, dims), dims),
        measure(scale * column, dims, normalize=True),
        measure(projector(state) if state.ndim == 1 else np.asfortranarray(state), dims),
    ]
    if name not in ("concurrence", "formation"):
        shuffled = state[order] if state.ndim == 1 else state[np.ix_(order, order)]
        others.append(measure(shuffled, pyforq.Space(dims, basis=order)))
    assert others == pytest.approx([value] * len(others), abs=rounding)


@given(case=cases(), noise=st.sampled_from([1e-9, 1e-4, 1e-2]))
def test_a_noisy_state_has_the_value_of_its_repair(case, noise):
    name, dims, state, rng = case
    (measure, bound, rounding), error = MEASURES[name], noise * random(rng, (len(state),) * 2) / len(state)
    noisy = (projector(state) if state.ndim == 1 else state) + error - np.eye(len(state)) * error.trace() / len(state)
    value = measure(noisy, dims, tol=0.5)
    assert 0 <= value <= bound(*dims) + 1e-14
    if name not in ("part", "order 1/2", "order 2", "order inf"):  # which repair the reduced state
        p, basis = np.linalg.eigh((noisy + dagger(noisy)) / 2)
        assert value == pytest.approx(measure((basis * p.clip(0)) @ dagger(basis), dims, normalize=True), abs=rounding)
