"""With `validate=False`, the entropies, the spectra and the concurrence are their formulas on the numbers as given."""

import inspect

import numpy as np
import pytest
from definition import concurrence, dagger, random, random_ket, random_state, trace_operator
from scipy import sparse

import pyforq
from pyforq._engine.routes import explain

STORES = {"one": lambda rho: rho, "stack": lambda rho: np.array([rho] * 3), "sparse": sparse.csr_array}


def defective(rng, dimension, scale):
    """Return a matrix that is neither positive nor Hermitian, and is refused unless `scale` is tiny."""
    return 1.5 * random_state(rng, dimension, 2) + scale * random(rng, (dimension,) * 2)


def entropy_of(rho, order):
    values = np.linalg.eigvalsh((rho + dagger(rho)) / 2)
    values = values[values > 0]
    if order == 2:
        return -np.log2(np.vdot(rho, rho).real)
    return -values @ np.log2(values) if order == 1 else np.log2(np.sum(values**order)) / (1 - order)


def test_every_function_with_tol_has_validate():
    functions = [f for name in pyforq.__all__ if inspect.isfunction(f := getattr(pyforq, name))]
    with_tol = [p for f in functions if "tol" in (p := inspect.signature(f).parameters)]
    assert len(with_tol) >= 18
    assert all(parameters["validate"].default is True for parameters in with_tol)
    with pytest.raises(TypeError, match="validate must be True or False"):
        pyforq.entropy([1, 0], validate=None)


@pytest.mark.parametrize("normalize", [None, True])
@pytest.mark.parametrize("scale", [1e-5, 0.02])
@pytest.mark.parametrize("store", STORES)
def test_entropies_and_their_sums(rng, store, scale, normalize):
    rho, orders, keywords = defective(rng, 12, scale), [0.5, 1, 2, 3], {"validate": False, "normalize": normalize}
    given, meant = STORES[store](rho), rho / np.trace(rho).real if normalize else rho
    parts = [trace_operator(meant, [2, 3, 2], keep) for keep in ([0], [2], [0, 2], [0, 1, 2])]
    a, b, ab, whole = (np.array([entropy_of(part, order) for order in orders]) for part in parts)
    for alpha, at in [(orders, slice(None)), *zip(orders, range(4), strict=True)]:
        for found, expected in [
            (pyforq.entropy(given, alpha=alpha, **keywords), whole),
            (pyforq.entropy(given, [2, 3, 2], keep=[0, 2], alpha=alpha, **keywords), ab),
            (pyforq.mutual_information(given, [2, 3, 2], 0, 2, alpha=alpha, **keywords), a + b - ab),
            (pyforq.conditional_entropy(given, [2, 3, 2], 0, 2, alpha=alpha, **keywords), ab - b),
        ]:
            assert abs(found - expected[at]).max() < 1e-10
    spectrum = pyforq.entanglement_spectrum(given, [2, 3, 2], keep=range(3), **keywords)
    assert abs(spectrum - np.linalg.eigvalsh((meant + dagger(meant)) / 2)[::-1]).max() < 1e-13


@pytest.mark.parametrize("norm", [1, 1.0002, 3])
@pytest.mark.parametrize("order", [0.5, 1, 2])
def test_a_ket_keeps_its_norm(rng, norm, order):
    psi = norm * random_ket(rng, 16)
    expected = entropy_of(psi.reshape(4, 4) @ dagger(psi.reshape(4, 4)), order)
    for given in (psi, np.array([psi] * 4)[..., None]):
        found = pyforq.entanglement_entropy(given, 2, keep=[0, 1], alpha=order, validate=False)
        profile = pyforq.entropy_profile(given, 2, alpha=order, validate=False)[..., 1]
        np.testing.assert_allclose([found, profile], expected, rtol=1e-12)
    assert np.sum(pyforq.schmidt_values(psi, 2, keep=0, validate=False) ** 2) == pytest.approx(norm**2)


def test_order_2_finds_no_eigenvalues(rng):
    stack = np.array([random_state(rng, 8)] * 5)
    assert explain(pyforq.entropy, stack, alpha=2, validate=False).kernel_names == []


@pytest.mark.parametrize("store", STORES)
@pytest.mark.parametrize("scale", [0, 0.02])
def test_the_relative_entropy(rng, store, scale):
    rho, sigma = defective(rng, 6, scale) / 3, 4 * random_state(rng, 6)
    values, vectors = np.linalg.eigh(sigma)
    expected = -entropy_of(rho, 1) - np.vdot((vectors * np.log2(values)) @ dagger(vectors), rho).real
    assert expected < 0
    np.testing.assert_allclose(pyforq.relative_entropy(STORES[store](rho), sigma, validate=False), expected, rtol=1e-11)


def test_the_concurrence_is_that_of_the_positive_part(rng):
    bell = np.array([1, 0, 0, 1j]) / 2**0.5
    rho = 2 * np.outer(bell, bell.conj()) + np.diag([0, 0.1, -0.2, 0])
    expected = concurrence(rho + np.diag([0, 0, 0.2, 0]))
    assert pyforq.concurrence(rho, validate=False) == pytest.approx(expected)
    assert pyforq.concurrence(rho, validate=False, normalize=True) == pytest.approx(expected / 1.9)


def test_nan_and_zero():
    stack = np.array([np.full((2, 2), np.nan), np.zeros((2, 2)), np.eye(2) / 2])
    np.testing.assert_allclose(pyforq.entropy(stack, validate=False), [np.nan, 0, 1])
    for alpha in (1, 2):
        with pytest.raises(ValueError, match="cannot divide"):
            pyforq.entropy(stack[1:], alpha=alpha, validate=False, normalize=True)


@pytest.mark.filterwarnings("error")
def test_a_sum_of_infinite_entropies_is_quietly_nan():
    assert np.isnan(pyforq.mutual_information(np.zeros((4, 4)), 2, alpha=2, validate=False))
