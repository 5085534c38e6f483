"""One small state must agree with the same state in a stack of one."""

import warnings
from functools import partial
from itertools import product

import numpy as np
import pytest
from definition import basis_index, dagger, projector, random, random_ket, random_state

import pyforq
from pyforq._engine.routes import explain

KEYWORDS = [{}, {"normalize": True}, {"tol": 0}]


def states(rng, dimension):
    psi, rho = random_ket(rng, dimension), random_state(rng, dimension)
    vectors, noise = np.linalg.qr(random(rng, (dimension,) * 2)).Q, random(rng, (dimension,) * 2)
    graded = (vectors * np.logspace(0, -9, dimension)) @ dagger(vectors)
    yield from (psi, psi.real / np.linalg.norm(psi.real), np.eye(dimension)[1], 1.0002 * psi, 2 * psi, np.nan * psi)
    yield from (rho, rho.T, rho.real.copy(), projector(psi), graded / np.trace(graded).real, 0.9996 * rho, 0 * rho)
    yield from (projector(psi) + 1e-6 * noise, rho + 0.1 * noise, np.inf * rho.real)


def outcome(function, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            return np.ravel(function(*arguments)), [warning.category for warning in caught]
        except ValueError:
            return np.array([-1.0]), []


def assert_same_in_a_stack(function, *given):
    found, categories = outcome(function, *given)
    expected, expected_categories = outcome(function, *(state.reshape(1, len(state), -1) for state in given))
    np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-11)
    assert categories == expected_categories


def test_one_state_takes_the_routes_of_a_stack(rng):
    psi, rho = random_ket(rng, 4), random_state(rng, 4)
    functions = [partial(f, dims=2, a=0, b=1) for f in (pyforq.negativity, pyforq.mutual_information)]
    functions += [partial(pyforq.entropy, dims=2, keep=0), pyforq.concurrence]
    functions += [partial(f, sigma=rho.T) for f in (pyforq.fidelity, pyforq.relative_entropy)]
    for function in functions:
        assert explain(function, rho).routes == explain(function, rho[None]).routes
    assert explain(functions[2], psi).routes == explain(functions[2], psi.reshape(1, 4, 1)).routes


@pytest.mark.parametrize("mistake", [True, 1.0, [True], [1.0], np.array([1.0]), "1"])
def test_a_call_that_was_read_before_lets_no_equal_mistake_pass(rng, mistake):
    rho = random_state(rng, 8)
    assert pyforq.purity(rho, 2, keep=1) == pyforq.purity(rho, 2, keep=[1]) == pyforq.purity(rho, 2, keep=np.array([1]))
    with pytest.raises((TypeError, ValueError)):
        pyforq.purity(rho, 2, keep=mistake)


def test_a_list_that_changes_between_calls_is_read_again(rng):
    rho, keep = random_state(rng, 8), [0]
    for keep[0] in (0, 1, 2, 0):
        assert pyforq.purity(rho, 2, keep=keep) == pytest.approx(pyforq.purity(pyforq.partial_trace(rho, 2, keep=keep)))


@pytest.mark.parametrize("dims", [[2, 2], [3, 2, 2], [2, 3, 2], [4, 8]])
@pytest.mark.parametrize("keywords", KEYWORDS)
def test_measures_of_one_state(rng, dims, keywords):
    last = len(dims) - 1
    for state in states(rng, np.prod(dims)):
        functions = [pyforq.entropy, partial(pyforq.mutual_information, dims=dims, a=last, b=[0])]
        functions += [partial(pyforq.entropy, alpha=alpha) for alpha in (1.5, 2, np.inf)]
        for function, a, validate in product(
            (pyforq.negativity, pyforq.log_negativity), (0, last, [1, 0]), (True, False)
        ):
            functions.append(partial(function, dims=dims, a=a, validate=validate))
        for endian, (a, b) in product(("big", "little"), [(0, 1), (1, [0]), (last, 0), (0, 0), ([0, 1], last)]):
            functions.append(partial(pyforq.negativity, dims=dims, a=a, b=b, endian=endian))
            functions.append(partial(pyforq.entropy, dims=dims, keep=a, endian=endian))
        if dims == [2, 2]:
            functions += [pyforq.concurrence, pyforq.entanglement_of_formation]
        if state.ndim == 1:
            of_cut = [
                partial(pyforq.entanglement_entropy, alpha=alpha) for alpha in (1, 0.5, 0.8, 1 + 1e-9, 2, 3, np.inf)
            ]
            of_cut += [pyforq.schmidt_values, pyforq.entanglement_spectrum]
            for function, keep in product(of_cut, (0, 1, [1, 0], [])):
                functions.append(partial(function, dims=dims, keep=keep))
                functions.append(partial(function, dims=dims, trace_out=keep, endian="little"))
        for function in functions:
            assert_same_in_a_stack(partial(function, **keywords), state)


@pytest.mark.parametrize("dims", [[2] * 12, [3, 1, 2, 5, 2], [7, 3, 5, 4, 6], [2, 2]])
@pytest.mark.parametrize("dtype", [float, complex])
def test_many_parts_of_a_short_ket(rng, dims, dtype):
    count, size = len(dims), np.prod(dims)
    subsets = [[], range(count), *(rng.permutation(count)[: rng.integers(1, count)].tolist() for _ in range(30))]
    backwards = random(rng, 2 * size, dtype)[::-2]
    for psi in (backwards, backwards.reshape(size, 1), np.eye(1, size, 1, dtype)[0]):
        expected = []
        for subset in subsets:
            p = np.linalg.svd(psi.ravel()[basis_index(dims, list(subset))], compute_uv=False) ** 2
            p = p[p > 0] / p.sum()
            expected.append(-p @ np.log2(p))
        found = pyforq.entropy_profile(psi, dims, subsets, normalize=True)
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11)
    for scale in (1, 1.0002, 2, 0, np.nan, 1e200):
        psi = scale * (backwards / np.linalg.norm(backwards))
        for function in (pyforq.entropy_profile, pyforq.mutual_information_matrix):
            assert_same_in_a_stack(partial(function, dims=dims), psi)


def containers():
    """Return functions that wrap an array of these dimensions, each with the keywords for the bare array."""
    qutip, qiskit = pytest.importorskip("qutip"), pytest.importorskip("qiskit.quantum_info")

    def qobj(state, dims):
        return qutip.Qobj(state, [dims, dims if state.ndim == 2 else [1] * len(dims)])

    def qiskit_state(state, dims):
        return (qiskit.Statevector if state.ndim == 1 else qiskit.DensityMatrix)(state, dims)

    return [(qobj, "big"), (lambda *given: qobj(*given).to("csr"), "big"), (qiskit_state, "little")]


def assert_same_outcome(found, expected):
    np.testing.assert_allclose(found[0], expected[0], rtol=1e-10, atol=1e-11)
    assert found[1] == expected[1]


@pytest.mark.parametrize("dims", [[2, 2], [3, 2, 2]])
def test_objects_agree_with_their_arrays_in_a_stack(rng, dims):
    of_parts = [partial(f, a=0) for f in (pyforq.negativity, pyforq.log_negativity)]
    of_parts += [partial(f, a=0, b=-1) for f in (pyforq.negativity, pyforq.mutual_information)]
    of_parts += [partial(f, keep=0) for f in (pyforq.entropy, pyforq.entanglement_spectrum)]
    of_kets = [partial(pyforq.schmidt_values, keep=0), partial(pyforq.entanglement_entropy, keep=0, alpha=0.5)]
    of_whole = [pyforq.entropy, pyforq.purity, pyforq.l1_coherence]
    of_whole += [pyforq.concurrence, pyforq.entanglement_of_formation] if dims == [2, 2] else []
    other = random_state(rng, np.prod(dims))
    for (wrap, endian), state in product(containers(), states(rng, np.prod(dims))):
        if not np.isfinite(state).all():
            continue
        wrapped, stack = wrap(state, dims), state.reshape(1, len(state), -1)
        for function in of_parts + (of_kets if state.ndim == 1 else []):
            expected = outcome(partial(function, dims=dims, endian=endian), stack)
            assert_same_outcome(outcome(function, wrapped), expected)
        for function in of_whole:
            assert_same_outcome(outcome(function, wrapped), outcome(function, stack))
        for function in (pyforq.fidelity, pyforq.trace_distance, pyforq.relative_entropy):
            for sigma in (other, wrap(other, dims)):
                assert_same_outcome(outcome(function, wrapped, sigma), outcome(function, stack, other))


def test_small_objects_with_unlike_subsystems_are_not_compared(rng):
    (qobj, _), _, (qiskit_state, _) = containers()
    rho = random_state(rng, 6)
    with pytest.raises(ValueError, match="unlike dimensions"):
        pyforq.fidelity(qobj(rho, [2, 3]), qobj(rho, [3, 2]))
    with pytest.raises(ValueError, match="do not line up"):
        pyforq.trace_distance(qobj(rho, [2, 3]), qiskit_state(rho, [2, 3]))


@pytest.mark.parametrize("function", [pyforq.purity, pyforq.l1_coherence])
def test_sums_over_entries(rng, function):
    for state in (*states(rng, 6), 1e200 * random_state(rng, 6), np.full((6, 6), complex(np.inf, 0))):
        assert_same_in_a_stack(function, state)


@pytest.mark.parametrize("size", [2, 8, 64])
def test_small_schmidt_values_survive(rng, size):
    u, v = (np.linalg.qr(random(rng, (size, size))).Q for _ in "uv")
    schmidt = np.logspace(0, -12, size)
    schmidt /= np.linalg.norm(schmidt)
    psi, separable = ((u * schmidt) @ v).ravel(), np.kron(u[0], v[0])
    half = partial(pyforq.entanglement_entropy, dims=size, keep=0, alpha=0.5)
    assert half(psi) == pytest.approx(2 * np.log2(schmidt.sum()), abs=1e-13)
    assert half(separable) == 0
    assert pyforq.negativity(psi, size, 0) == pytest.approx((schmidt.sum() ** 2 - 1) / 2, abs=1e-13)
    assert pyforq.negativity(separable, size, 0) == 0
    np.testing.assert_allclose(pyforq.entanglement_spectrum(psi, size, keep=0) ** 0.5, schmidt, rtol=0, atol=1e-14)


@pytest.mark.parametrize("dimension", [2, 9])
@pytest.mark.parametrize("function", [pyforq.fidelity, pyforq.trace_distance, pyforq.relative_entropy])
def test_comparisons(rng, dimension, function):
    unchecked = (
        [] if function is pyforq.relative_entropy else [{"validate": False}, {"validate": False, "normalize": True}]
    )
    for keywords in KEYWORDS + unchecked:
        for rho, sigma in product(states(rng, dimension), states(rng, dimension)):
            assert_same_in_a_stack(partial(function, **keywords), rho, sigma)


@pytest.mark.parametrize("stack", [(), (3,)])
@pytest.mark.parametrize("dimension", [2, 5, 64])
def test_the_fidelity_keeps_a_tiny_population_of_a_diagonal_state(stack, dimension):
    populations = np.array([1] + [1e-17] * (dimension - 1))
    rho = np.tile(np.diag(populations), (*stack, 1, 1))
    expected = np.sqrt(populations).sum() ** 2 / dimension
    np.testing.assert_allclose(pyforq.fidelity(rho, np.eye(dimension) / dimension), expected, rtol=1e-13)


@pytest.mark.parametrize("stack", [(), (3,)])
@pytest.mark.parametrize("dimension", [3, 40])
def test_the_fidelity_resolves_a_block_of_small_weight(stack, dimension):
    populations, rho = np.array([1 - 1e-4, 1e-4, 1e-16]), np.zeros((*stack, dimension, dimension))
    rotation = np.array([[2**0.5, 0, 0], [0, 1, 1], [0, 1, -1]]) / 2**0.5
    rho[..., :3, :3] = (rotation * populations) @ rotation.T
    expected = np.sqrt(populations).sum() ** 2 / dimension
    np.testing.assert_allclose(pyforq.fidelity(rho, np.eye(dimension) / dimension), expected, rtol=1e-11)


@pytest.mark.parametrize("rho", [[[0.5, 0.6], [0.4, 0.5]], [[0.5, 0.3], [0.1, 0.5]]])
def test_a_refused_qubit_is_not_taken_for_a_part_of_a_larger_state(rho):
    with pytest.raises(ValueError, match=r"nearest_state\(rho\)"):
        pyforq.fidelity(np.array(rho), np.eye(2) / 2)
    assert 0 < pyforq.fidelity(pyforq.nearest_state(rho), np.eye(2) / 2) < 1


@pytest.mark.parametrize("scale", [1, 1.0002, 2, np.nan])
@pytest.mark.parametrize("keywords", [*KEYWORDS, {"validate": False}])
@pytest.mark.parametrize("function", [pyforq.fidelity, pyforq.trace_distance])
def test_a_short_stack_of_kets(rng, function, scale, keywords):
    psi, phi = (np.array([random_ket(rng, 6) for _ in range(5)]) for _ in "ab")
    psi[2] *= scale
    compare = partial(function, **keywords)
    found, categories = outcome(compare, psi[..., None], phi[..., None])
    alone = [outcome(compare, *pair) for pair in zip(psi, phi, strict=True)]
    expected = [value[0] for value, _ in alone]
    np.testing.assert_allclose(found, [-1] if -1 in expected else expected, rtol=1e-13)  # one refusal refuses all
    assert categories == alone[2][1]


@pytest.mark.parametrize("stack", [(), (2,)])
def test_an_infinite_trace_leaves_no_component_of_a_bloch_vector(stack):
    assert np.isnan(pyforq.bloch_vector(np.broadcast_to(np.diag([np.inf, 1]), (*stack, 2, 2)))).all()
