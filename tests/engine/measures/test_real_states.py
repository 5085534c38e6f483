"""The measures on what solvers hand over: noisy, unnormalised, or not the kind of array that they seem."""

from functools import partial

import numpy as np
import pytest
import qutip
from definition import assert_close, dagger, random, random_ket, random_state, shannon, trace_ket, trace_operator

import pyforq
from pyforq import entanglement_entropy, entropy, mutual_information

MEASURES = {
    "entropy": entropy,
    "mutual information": partial(mutual_information, dims=2, a=0, b=1),
    "negativity": partial(pyforq.negativity, dims=2, a=0),
    "log negativity": partial(pyforq.log_negativity, dims=2, a=0),
    "concurrence": pyforq.concurrence,
    "formation": pyforq.entanglement_of_formation,
    "order 2": partial(entropy, alpha=2),
}
each_measure = pytest.mark.parametrize("measure", MEASURES.values(), ids=MEASURES)


def with_eigenvalues(rng, values):
    basis, _ = np.linalg.qr(random(rng, (len(values),) * 2))
    return (basis * values) @ dagger(basis)


@pytest.fixture(scope="module")
def evolution():
    x, z, one = qutip.sigmax(), qutip.sigmaz(), qutip.qeye(2)
    hamiltonian = qutip.tensor(x, x) + 0.7 * qutip.tensor(z, one) + 0.3 * qutip.tensor(one, x)
    start, times = qutip.basis([2, 2], [0, 0]), np.linspace(0, 20, 101)
    return qutip.mesolve(hamiltonian, start.proj(), times).states, [
        (-1j * t * hamiltonian).expm() @ start for t in times
    ]


def test_a_solvers_states(evolution):
    states, exact = evolution
    assert min(state.eigenenergies()[0] for state in states) < -1e-6
    assert 0 <= entropy(states).min() <= entropy(states).max() < 1e-3
    assert mutual_information(states[-1], None, 0, 1) == pytest.approx(1.741, abs=1e-3)
    assert mutual_information(states, None, 0, 1) == pytest.approx(2 * entanglement_entropy(exact, keep=0), abs=1e-3)
    assert pyforq.concurrence(states) == pytest.approx(pyforq.concurrence(exact), abs=1e-3)
    assert pyforq.negativity(states, None, 0) == pytest.approx(pyforq.concurrence(exact) / 2, abs=1e-3)


@each_measure
@pytest.mark.parametrize("spoil", [lambda rho: rho.round(6), lambda rho: rho.astype(np.complex64).astype(complex)])
def test_printed_and_widened_states(rng, measure, spoil):
    rho = with_eigenvalues(rng, [0.7, 0.3, 0, 0])
    assert measure(spoil(rho)) == pytest.approx(measure(rho), abs=1e-4)


@each_measure
def test_tol_bounds_the_sum_of_the_negative_eigenvalues(rng, measure):
    rho = with_eigenvalues(rng, [1.0012, 0, -6e-4, -6e-4])
    with pytest.raises(ValueError, match=r"-0\.0012.*tol=0\.001"):
        measure(rho)
    assert measure(rho, tol=2e-3) >= 0
    slightly = with_eigenvalues(rng, [0.5, 0.5 + 1e-9, 0, -1e-9])
    with pytest.raises(ValueError, match=r"tol=1e-10.*at \[1\] in the stack"):
        measure([np.eye(4) / 4, slightly], tol=1e-10)
    assert np.isfinite(measure(with_eigenvalues(rng, [1, 0, 0, 0]), tol=0))


@each_measure
def test_tol_bounds_the_anti_hermitian_part(rng, measure):
    rho, noise = random_state(rng, 4), random(rng, (4, 4))
    skew = (noise - dagger(noise)) / np.linalg.norm(noise - dagger(noise))
    assert measure(rho + 4e-4 * skew) == pytest.approx(measure(rho), abs=1e-13)
    with pytest.raises(ValueError, match=r"Hermitian.*norm 0\.002.*tol"):
        measure(rho + 2e-3 * skew)
    assert measure(rho + 2e-3 * skew, tol=0.01) == pytest.approx(measure(rho), abs=1e-13)


def test_a_large_matrix_does_not_pass_for_hermitian_because_its_entries_are_small():
    with pytest.raises(ValueError, match="Hermitian"):
        entropy(np.triu(np.ones((1200, 1200))) / 1200)


def test_many_negatives_of_the_size_of_single_precision_noise_pass():
    assert entropy(np.diag([0.5, 0.5 + 3e-3] + [-1e-4] * 30).astype(np.float32)) == pytest.approx(1, abs=5e-3)


@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
def test_a_product_kets_entropy_is_not_negative(rng, dtype):
    kets = np.array([np.kron(random_ket(rng, 3), random_ket(rng, 4)) for _ in range(200)], dtype)
    for values in (
        entanglement_entropy(kets, [3, 4], keep=0),
        entropy(kets[..., None]),
        mutual_information(kets[..., None], [3, 4], 0, 1),
    ):
        assert not np.signbit(values).any()
        assert values.max() < 1e-9


@pytest.mark.parametrize(
    ("call", "trace", "given", "normalised"),
    [
        (partial(entanglement_entropy, [1, 0, 0, 1], 2, keep=0), 2, 0, 1),
        (partial(entanglement_entropy, [1, 1, 1, 1], 2, keep=0), 4, -8, 0),
        (partial(mutual_information, np.eye(4), 2, 0, 1), 4, -8, 0),
        (partial(entropy, np.eye(2) / 4), 0.5, 1, 1),
    ],
)
def test_an_unnormalised_state_is_refused(call, trace, given, normalised):
    with pytest.raises(ValueError, match=f"trace {trace},.*normalize=True"):
        call()
    assert call(normalize=False) == pytest.approx(given)
    assert call(normalize=True) == pytest.approx(normalised, abs=1e-14)


@each_measure
@pytest.mark.parametrize("scale", [1e-200, 7, 1e200])
def test_normalize_divides_each_state_by_its_own_trace(rng, measure, scale):
    rho = random_state(rng, 4)
    assert measure([rho * scale, rho], normalize=True) == pytest.approx([measure(rho)] * 2)
    for zero in (np.zeros(4), [rho, 0 * rho]):
        with pytest.raises(ValueError, match="trace 0"):
            measure(zero, normalize=True)


def test_probabilities_are_named():
    p = np.full(4, 0.25)
    for function in (entropy, pyforq.purity, pyforq.l1_coherence):
        with pytest.raises(ValueError, match=r"probabilities.*np\.diag\(p\)"):
            function(p)
    assert (entropy(np.diag(p)), pyforq.purity(p[:, None], normalize=False)) == (2, 1 / 16)


def test_density_matrices_read_as_kets_are_named(rng):
    states = np.array([random_state(rng, 4) for _ in range(3)])
    with pytest.raises(ValueError, match=r"for a density matrix, use entropy\(rho"):
        entanglement_entropy(states, 2, keep=0)
    expected = [shannon(rho) for rho in trace_operator(states, [2, 2], [0])]
    assert entropy(pyforq.partial_trace(states, 2, keep=0)) == pytest.approx(expected)


def test_eigenvectors_in_columns_are_named(rng):
    vectors = np.linalg.eigh(random_state(rng, 16)).eigenvectors
    expected = np.array([shannon(rho) for rho in trace_ket(vectors.T, [2] * 4, [0])])
    with pytest.raises(ValueError, match=r"columns have norm 1.*psi\.T"):
        entanglement_entropy(vectors[:, :4], 2, keep=0)
    assert_close(entanglement_entropy(vectors[:, :4].T, 2, keep=0), expected[:4])
    with pytest.raises(ValueError, match=r"psi\.mT\[\.\.\., None\]"):
        entanglement_entropy(vectors, 2, keep=0)
    assert_close(entanglement_entropy(vectors.T[..., None], 2, keep=0), expected)


def test_endian_on_mutual_information(rng):
    rho = random_state(rng, 24)
    little = mutual_information(rho, [4, 3, 2], (i for i in [0]), 1, endian="little")
    assert little == pytest.approx(mutual_information(rho, [2, 3, 4], 2, 1))


@pytest.mark.parametrize(
    ("keyword", "error"),
    [
        ({"tol": -1}, ValueError),
        ({"tol": np.nan}, ValueError),
        ({"tol": "1"}, TypeError),
        ({"normalize": 1}, TypeError),
    ],
)
@each_measure
def test_bad_keywords(measure, keyword, error):
    with pytest.raises(error, match=next(iter(keyword))):
        measure(np.eye(4) / 4, **keyword)
