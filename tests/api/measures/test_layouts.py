"""No measure depends on how its input lies in memory. `numpy.linalg` misreads a stride of one and a half items."""

from functools import partial

import numpy as np
import pytest
from cases import LAYOUTS
from definition import random, random_state

import pyforq
from pyforq import libforq

EVERY_LAYOUT = pytest.mark.parametrize("layout", LAYOUTS)


def assert_same_in_layout(layout, function, *states):
    found, expected = function(*map(LAYOUTS[layout], states)), function(*states)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10, err_msg=str(function))


@EVERY_LAYOUT
def test_a_ghz_ket(layout):
    ghz = np.zeros(64, complex)
    ghz[[0, -1]] = 0.5**0.5
    ghz, keep = LAYOUTS[layout](ghz), [0, 1, 2]
    np.testing.assert_allclose(pyforq.schmidt_values(ghz, 2, keep=keep), [0.5**0.5] * 2 + [0] * 6, atol=1e-15)
    np.testing.assert_allclose(pyforq.entanglement_spectrum(ghz, 2, keep=keep), [0.5] * 2 + [0] * 6, atol=1e-15)
    assert pyforq.negativity(ghz, 2, keep) == pytest.approx(0.5)
    assert pyforq.entanglement_entropy(ghz, 2, keep=keep, alpha=0.5) == pytest.approx(1)


@EVERY_LAYOUT
@pytest.mark.parametrize("stack", [(), (4,)])
@pytest.mark.parametrize(("rows", "columns"), [(2, 2), (8, 9), (40, 7), (260, 256)])
def test_kets_of_low_rank(rng, layout, stack, rows, columns):
    psi, phi = (random(rng, (2, *stack, rows, 2)) @ random(rng, (2, *stack, 2, columns))).reshape(2, *stack, -1)
    psi, phi = (ket / np.linalg.norm(ket, axis=-1, keepdims=True) for ket in (psi, phi))
    psi, phi = (psi[..., None], phi[..., None]) if stack else (psi, phi)
    dims = [rows, columns]
    of_cut = [partial(pyforq.entanglement_entropy, alpha=alpha) for alpha in (0.25, 0.5, 1, 2, 3)]
    of_cut += [pyforq.schmidt_values, pyforq.entanglement_spectrum]
    of_cut += [lambda *state, **cut: abs(pyforq.schmidt_decomposition(*state, **cut, rank=2).kept)]
    for function in of_cut:
        assert_same_in_layout(layout, partial(function, dims=dims, keep=1), psi)
    for function in (pyforq.negativity, partial(pyforq.mutual_information, b=1)):
        assert_same_in_layout(layout, partial(function, dims=dims, a=0), psi)
    for function in (pyforq.purity, partial(pyforq.entropy_profile, dims=dims)):
        assert_same_in_layout(layout, function, psi)
    for function in (pyforq.fidelity, pyforq.trace_distance, pyforq.relative_entropy):
        assert_same_in_layout(layout, function, psi, phi)
        assert_same_in_layout(layout, partial(function, dims=dims, keep=0), psi, phi)


@EVERY_LAYOUT
@pytest.mark.parametrize("stack", [(), (4,)])
@pytest.mark.parametrize(("dimension", "rank"), [(4, 4), (4, 2), (24, 24), (70, 3)])
def test_matrices(rng, layout, stack, dimension, rank):
    rho, sigma = (np.tile(random_state(rng, dimension, r), (*stack, 1, 1)) for r in (rank, 2 * dimension))
    psi, dims = np.linalg.eigh(sigma).eigenvectors[..., :1].copy(), [2, dimension // 2]
    functions = [pyforq.purity, pyforq.l1_coherence, pyforq.bloch_vector, pyforq.nearest_state]
    functions += [partial(pyforq.entropy, alpha=alpha) for alpha in (0.5, 1, 2)]
    functions += [partial(f, dims=dims, a=0, b=1) for f in (pyforq.negativity, pyforq.mutual_information)]
    functions += [pyforq.concurrence] if dimension == 4 else []
    functions += [] if stack else [partial(libforq.state_thermal, 0.1, d=dimension)]
    for function in functions:
        assert_same_in_layout(layout, function, rho)
    unchecked = [partial(function, validate=False) for function in (pyforq.fidelity, pyforq.trace_distance)]
    for function in (pyforq.fidelity, pyforq.trace_distance, pyforq.relative_entropy, *unchecked):
        assert_same_in_layout(layout, function, rho, sigma)
        assert_same_in_layout(layout, function, psi if stack else psi[:, 0], sigma)
