"""Every iteration converges on every type of spectrum, and one that is made to fail raises an error.

A stall can be as rare as one matrix in a thousand, so the small sizes take `--matrices` seeded matrices in all.
"""

import itertools

import numpy as np
import pytest
import spectra
from definition import dagger, random
from spectra import EPSILON, repaired, shannon, unitaries, with_eigenpairs

import pyforq
from pyforq._engine.linalg import kernels, one_pass
from pyforq._engine.native import extension
from pyforq._model.core.codes import SolverOutput

SMALL = [2, 3, 4, 5, 6, 8, 9]
# Both sides of each threshold on the dimension, in stacks on both sides of each threshold on their length.
LARGER = [16, 17, 32, 33, 48, 49, 64, 65, 128, 129]
LARGEST = [191, 192, 512, 513]
COUNTS = [1, 2, 3, 7, 8, 33]
BATCH = 4096
BELL_BASIS = np.array([[1, 1, 0, 0], [0, 0, 1, 1], [0, 0, 1, -1], [1, -1, 0, 0]]) / 2**0.5

every_type = pytest.mark.parametrize("kind", spectra.TYPES)
real_and_complex = pytest.mark.parametrize("dtype", [float, complex])


@pytest.fixture
def counts(request):
    """The lengths of the stacks that make up one small case's share of the matrices."""
    total = request.config.getoption("--matrices") or (10**6 if request.config.getoption("--all") else 10**5)
    share = -(-total // (2 * len(spectra.TYPES) * len(SMALL)))
    return [min(BATCH, share - start) for start in range(0, share, BATCH)]


def assert_within(bound, found, expected=0):
    assert abs(found - expected).max(initial=0) <= bound  # which a NaN fails


def trace_norms(hermitian):
    return abs(np.linalg.eigvalsh(hermitian)).sum(-1)


def check_kernels(matrices, values, vectors):
    n, ascending = values.shape[-1], np.sort(values)
    bound = (16 + 4 * n**0.5) * EPSILON
    assert_within(bound, np.sort(kernels.eigenvalues(matrices)[0]), ascending)

    found, _, basis = kernels.decompose(matrices, SolverOutput.WANTS_EIGENVECTORS)
    assert_within(bound, found, ascending)
    assert_within(bound, matrices @ basis, basis * found[:, None])
    assert_within((48 + n) * EPSILON, dagger(basis) @ basis, np.eye(n))

    positive = with_eigenpairs(values.clip(0), vectors)
    found, (eigenvalues, _) = one_pass.positive_parts(matrices, needs_eigenvalues=True)
    assert_within(bound, np.sort(eigenvalues), ascending)
    # Negative eigenvalues of the size of rounding errors are left.
    assert_within(bound + (8 + n) * EPSILON, np.array([found, one_pass.positive_parts(matrices)[0]]), positive)

    assert_within(
        1e-11, kernels.gram_spectra(positive, wants_entropy=True)[1][:, 0], shannon(repaired(values)) * np.log(2)
    )
    assert_within(n * bound, kernels.trace_norms(matrices, np.eye(n)), abs(values).sum(-1))
    singular = np.sort(abs(values))[:, ::-1]  # the largest takes a rounding error from each of 2n sweeps
    assert_within(bound + 2 * n * EPSILON, kernels.bidiagonal_singular_values(matrices), singular)
    if n <= 8:
        assert_within(bound, kernels.singular_values(matrices), singular)


def check_measures(matrices, values, vectors):
    n, p = values.shape[-1], repaired(values)
    mixed, entropy = np.eye(n) / n, shannon(p)
    assert_within(1e-11, pyforq.entropy(matrices), entropy)
    assert_within(1e-11, pyforq.relative_entropy(matrices, mixed), np.log2(n) - entropy)
    assert_within(1e-12, pyforq.trace_distance(matrices, mixed), abs(p - 1 / n).sum(-1) / 2)
    # A zero that rounding has lifted above the noise floor, as it does for one state in 10⁵, has a root of 1e-8.
    errors = pyforq.fidelity(matrices, mixed) - np.sqrt(p).sum(-1) ** 2 / n
    assert_within(1e-6, errors)
    assert_within(1e-11, errors[(abs(values) > 1e-6).all(-1)])
    rho = with_eigenpairs(p, vectors)
    assert_within(1e-12, pyforq.trace_distance(matrices, matrices[::-1]), trace_norms(rho - rho[::-1]) / 2)
    if n % 2 == 0:
        tensor = rho.reshape(-1, 2, n // 2, 2, n // 2)
        assert_within(
            1e-12,
            pyforq.negativity(matrices, [2, n // 2]),
            trace_norms(tensor.swapaxes(1, 3).reshape(rho.shape)) / 2 - 0.5,
        )
        of_parts = sum(shannon(np.linalg.eigvalsh(tensor.trace(0, axis, axis + 2)).clip(0)) for axis in (1, 2))
        assert_within(1e-11, pyforq.mutual_information(matrices, [2, n // 2]), of_parts - entropy)
    is_state = (values >= 0).all(-1)
    assert_within(1e-13, pyforq.nearest_state(matrices)[is_state], matrices[is_state])
    kets = (vectors * np.sqrt(p)[:, None]).reshape(len(p), -1, 1)
    assert_within(1e-11, pyforq.entanglement_entropy(kets, [n, n], keep=0), entropy)
    assert_within(1e-13, pyforq.schmidt_values(kets, [n, n], keep=0), np.sqrt(np.sort(p)[:, ::-1]))


def check(rng, kind, count, n, dtype):
    values, vectors = spectra.eigenvalues(rng, kind, count, n), unitaries(rng, count, n, dtype)
    matrices = with_eigenpairs(values, vectors)
    check_kernels(matrices, values, vectors)
    check_measures(matrices, values, vectors)
    return matrices, values


@real_and_complex
@every_type
@pytest.mark.parametrize("n", SMALL)
def test_many_small_matrices(rng, counts, n, kind, dtype):
    for count in counts:
        matrices, values = check(rng, kind, count, n, dtype)
        # Fewer than three matrices take the plain QL iteration.
        in_twos = [kernels.eigenvalues(matrices[start : start + 2])[0] for start in range(0, count, 2)]
        assert_within(32 * EPSILON, np.sort(np.concatenate(in_twos)), np.sort(values))


@real_and_complex
@every_type
@pytest.mark.parametrize("n", LARGER)
def test_both_sides_of_each_threshold(rng, n, kind, dtype):
    for count in COUNTS if n < 64 else COUNTS[:-1]:
        check(rng, kind, count, n, dtype)


@real_and_complex
@pytest.mark.slow
@pytest.mark.parametrize("kind", [spectra.equal, spectra.graded, spectra.slightly_negative])
@pytest.mark.parametrize("n", LARGEST)
def test_the_largest_thresholds(rng, n, kind, dtype):
    check(rng, kind, 2, n, dtype)


@real_and_complex
@every_type
def test_by_way_of_a_band(rng, kind, dtype):
    values = spectra.eigenvalues(rng, kind, 8, 150)
    hermitian = kernels.hermitian_parts(with_eigenpairs(values, unitaries(rng, 8, 150, dtype)))[0]
    found = kernels.gram_spectra(hermitian, wants_entropy=False, by_band=True)[0]
    assert_within(64 * EPSILON, np.sort(found), np.sort(values))


@real_and_complex
@every_type
def test_bell_diagonal_states_in_turned_bases(rng, counts, kind, dtype):
    for count in counts:
        values = spectra.eigenvalues(rng, kind, count, 4)
        turns = np.einsum("nij,nkl->nikjl", *(unitaries(rng, count, 2, dtype) for _ in range(2))).reshape(-1, 4, 4)
        rho, p = with_eigenpairs(values, turns @ BELL_BASIS), repaired(values)
        assert_within(1e-13, pyforq.negativity(rho, [2, 2]), (p.max(-1) - 0.5).clip(0))
        assert_within(1e-7, pyforq.concurrence(rho), (2 * p.max(-1) - 1).clip(0))
        assert_within(1e-11, pyforq.mutual_information(rho, [2, 2]), 2 - shannon(p))


@real_and_complex
@every_type
@pytest.mark.parametrize(("rows", "columns"), [(2, 64), (6, 33), (8, 64)])
def test_jacobi_on_long_columns(rng, counts, rows, columns, kind, dtype):
    for count in counts:
        count = count // 4 + 1
        values = abs(spectra.eigenvalues(rng, kind, count, rows))
        right = np.linalg.qr(random(rng, (count, columns, rows), dtype)).Q
        matrices = (unitaries(rng, count, rows, dtype) * values[:, None]) @ dagger(right)
        assert_within(32 * EPSILON, kernels.singular_values(matrices), np.sort(values)[:, ::-1])


def test_a_degenerate_state_beside_itself():
    state = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [0, 1, 1, 0], [1, 0, 0, 1]]) / 4
    for angles in itertools.product(np.arange(20) / 20, repeat=2):
        turn = np.kron(*([[np.cos(t), -np.sin(t)], [np.sin(t), np.cos(t)]] for t in angles))
        assert pyforq.relative_entropy(*2 * [turn @ state @ turn.T]) == pytest.approx(0, abs=1e-13)


@pytest.mark.parametrize("scale", [1e-150, 1e-158, 1e-165])
@pytest.mark.parametrize("count", [1, 40])
def test_a_hermitian_part_whose_squares_underflow(rng, count, scale):
    turning = np.kron(np.eye(3), [[0, 1], [-1, 0]])
    matrices = turning + scale * random(rng, (count, 6, 6), complex)
    assert_within(1e-100, kernels.eigenvalues(matrices)[0])
    assert_within(1e-100, kernels.decompose(matrices, SolverOutput.WANTS_EIGENVECTORS).values)


def noisy_states(rng, stack, n):
    values = np.r_[-1e-5, rng.uniform(0.5, 1, n - 1)]
    return with_eigenpairs(values / values.sum(), np.linalg.qr(random(rng, (*stack, n, n), complex)).Q)


ITERATING = {
    "entropy": lambda rho, n: pyforq.entropy(rho),
    "negativity": lambda rho, n: pyforq.negativity(rho, [2, n // 2]),
    "mutual_information": lambda rho, n: pyforq.mutual_information(rho, [2, n // 2]),
    "concurrence": lambda rho, n: pyforq.concurrence(rho, [2, 2, n // 4], keep=[0, 1]),
    "nearest_state": lambda rho, n: pyforq.nearest_state(rho),
    "fidelity": lambda rho, n: pyforq.fidelity(rho, np.eye(n) / n),
    "trace_distance": lambda rho, n: pyforq.trace_distance(rho, np.eye(n) / n),
    "relative_entropy": lambda rho, n: pyforq.relative_entropy(rho, np.eye(n) / n),
    "entropy of a ket": lambda rho, n: pyforq.entropy(rho[..., :1], dims=[2, n // 2], keep=0, alpha=3, normalize=True),
    "schmidt_values": lambda rho, n: pyforq.schmidt_values(rho[..., :4, :1], 2, keep=0, normalize=True),
    "trace_norms": lambda rho, n: kernels.trace_norms(rho, np.eye(n)),
    "bidiagonal": lambda rho, n: kernels.bidiagonal_singular_values(rho),
    "band": lambda rho, n: kernels.gram_spectra(kernels.hermitian_parts(rho)[0], wants_entropy=False, by_band=True)[0],
    "resolvent": lambda rho, n: kernels.gram_spectra(kernels.hermitian_parts(rho)[0], wants_entropy=True)[1],
}


@pytest.fixture
def limit_sweeps():
    usual = extension.limit_sweeps(0)
    extension.limit_sweeps(usual)
    yield extension.limit_sweeps
    extension.limit_sweeps(usual)


@pytest.mark.parametrize("name", ITERATING)
@pytest.mark.parametrize(("stack", "n"), [((), 8), ((2,), 20), ((3000,), 8), ((), 132), ((9,), 132)])
def test_a_failure_is_an_error_and_never_a_number(rng, limit_sweeps, name, stack, n):
    rho = noisy_states(rng, stack, n)
    expected, outcomes = ITERATING[name](rho, n), []
    for sweeps in (0, 1, 2, 3, 4, 100):
        limit_sweeps(sweeps)
        try:
            outcomes.append(np.allclose(ITERATING[name](rho, n), expected, rtol=0, atol=1e-12))
        except np.linalg.LinAlgError as error:
            outcomes.append(str(error))
    assert set(outcomes) <= {True, "the iteration for eigenvalues or singular values did not converge"}
    assert outcomes[-1] is True
    assert outcomes[0] is not True or name == "entropy of a ket"  # two rows in lanes need no sweep


def test_a_failure_for_a_short_ket_or_in_a_worker_is_an_error(rng, limit_sweeps, slice_size):
    da = pytest.importorskip("dask.array")
    ket, rho = random(rng, 4, complex), noisy_states(rng, (64,), 4)
    slice_size(64)
    limit_sweeps(0)
    for call in (
        lambda: pyforq.entanglement_entropy(ket / np.linalg.norm(ket), 2, keep=0),
        lambda: pyforq.entropy_profile(ket / np.linalg.norm(ket), 2),
        lambda: pyforq.negativity(rho, [2, 2]),
        lambda: pyforq.negativity(da.from_array(rho, (8, 4, 4)), [2, 2]),
    ):
        with pytest.raises(np.linalg.LinAlgError, match="did not converge"):
            call()
