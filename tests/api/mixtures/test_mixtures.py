"""Every function gives for a mixture what it gives for the explicit density matrix."""

import pickle
from functools import partial

import dask.array as da
import numpy as np
import pytest
from cases import LAYOUTS
from definition import TYPES, assert_close, dagger, random, random_ket, random_state, trace_operator, widened
from quspin.basis import spin_basis_1d, spinless_fermion_basis_1d
from scipy import sparse

import pyforq
from pyforq import Mixture, Space
from pyforq._engine.storage import mixtures

MEASURES = {
    "partial_trace": lambda rho, dims: pyforq.partial_trace(rho, dims, keep=[2, 0]),
    "a large part": lambda rho, dims: pyforq.partial_trace(rho, dims, trace_out=1),
    "the whole matrix": lambda rho, dims: pyforq.partial_trace(rho, dims, trace_out=[]),
    "the trace": lambda rho, dims: pyforq.partial_trace(rho, dims, keep=[]),
    "little-endian": lambda rho, dims: pyforq.partial_trace(rho, dims, keep=[0, 1], endian="little"),
    "plan": lambda rho, dims: pyforq.plan(dims, keep=[1, 2])(rho),
    "marginals": lambda rho, dims: np.concatenate(
        [m.ravel() for m in pyforq.marginals(rho, dims, [[0], [2, 1], [0, 3], [0, 1, 2]]).values()]
    ),
    "entropy": lambda rho, dims: pyforq.entropy(rho),
    "entropy with dims": lambda rho, dims: pyforq.entropy(rho, dims=dims, alpha=[1, 2, 3, np.inf]),
    "entropy of a part": lambda rho, dims: pyforq.entropy(rho, dims, keep=[1, 0], alpha=[1, 2]),
    "entropy of a large part": lambda rho, dims: pyforq.entropy(rho, dims, trace_out=2, alpha=[1, 2]),
    "entropy, unchecked": lambda rho, dims: pyforq.entropy(rho, dims, trace_out=2, alpha=2, validate=False),
    "purity": lambda rho, dims: pyforq.purity(rho),
    "purity of a part": lambda rho, dims: pyforq.purity(rho, dims, keep=1),
    "purity of a large part": lambda rho, dims: pyforq.purity(rho, dims, trace_out=1),
    "l1_coherence": lambda rho, dims: pyforq.l1_coherence(rho),
    "l1_coherence of a part": lambda rho, dims: pyforq.l1_coherence(rho, dims, keep=[0, 2]),
    "bloch_vector": lambda rho, dims: pyforq.bloch_vector(rho, dims, keep=[0, 2]),
    "spectrum": lambda rho, dims: pyforq.entanglement_spectrum(rho, dims, keep=[0, 2]),
    "spectrum of a large part": lambda rho, dims: pyforq.entanglement_spectrum(rho, dims, trace_out=0),
    "negativity": lambda rho, dims: pyforq.negativity(rho, dims, a=0, b=-1),
    "negativity of the whole": lambda rho, dims: pyforq.negativity(rho, dims, a=[0, 2]),
    "log_negativity": lambda rho, dims: pyforq.log_negativity(rho, dims, a=[0, 1], b=2),
    "concurrence": lambda rho, dims: pyforq.concurrence(rho, dims, keep=[0, 2]),
    "formation": lambda rho, dims: pyforq.entanglement_of_formation(rho, dims, keep=[0, 2]),
    "mutual_information": lambda rho, dims: pyforq.mutual_information(rho, dims, a=0, b=[1, 3]),
    "between large parts": lambda rho, dims: pyforq.mutual_information(rho, dims, a=1, b=[0, 2, 3]),
    "conditional_entropy": lambda rho, dims: pyforq.conditional_entropy(rho, dims, a=0, b=[1, 2, 3]),
    "conditional information": lambda rho, dims: pyforq.conditional_mutual_information(rho, dims, 0, 1, [2, 3]),
    "tripartite_information": lambda rho, dims: pyforq.tripartite_information(rho, dims, 0, 1, 2),
    "entropy_profile": lambda rho, dims: pyforq.entropy_profile(rho, dims),
    "information matrix": lambda rho, dims: pyforq.mutual_information_matrix(rho, dims),
}
SECTOR = np.array([state for state in range(2**8) if state.bit_count() == 3])
SYSTEMS = {
    "qudits": ([2, 3, 2, 4], 48),
    "qubits": (2, 2**8),
    "a sector": (Space([2] * 8, basis=SECTOR), len(SECTOR)),
    "fermions": (Space([2] * 8, basis=SECTOR, fermionic=True), len(SECTOR)),
    "QuSpin's fermions": (spinless_fermion_basis_1d(7, Nf=3), 35),
    "a momentum sector": (spin_basis_1d(8, Nup=4, kblock=1), 8),
}


def ensemble(rng, d, r, stack=(), sets=(), dtype=complex):
    """Kets that are not orthogonal, and weights of which one is zero."""
    kets, weights = random(rng, (*stack, d, r), dtype), rng.random((*sets, r))
    if r > 2:
        weights[..., 1] = 0
    return kets / np.linalg.norm(kets, axis=-2, keepdims=True), weights / weights.sum(-1, keepdims=True)


def matrix_of(kets, weights):
    return (widened(kets) * weights[..., None, :]) @ dagger(widened(kets))


def assert_same(call, given, explicit, atol=1e-11):
    """Where the matrix is refused, as a fermionic transpose is, the mixture is too."""
    try:
        expected = call(*explicit)
    except TypeError:
        with pytest.raises(TypeError, match="fermions"):
            call(*given)
        return
    found = call(*given)
    assert np.shape(found) == np.shape(expected)
    np.testing.assert_allclose(found, expected, rtol=0, atol=atol)


def tolerance(name):
    return 1e-7 if name in ("concurrence", "formation") else 1e-11


@pytest.mark.parametrize("rank", [1, 3, 70])
@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("name", MEASURES)
def test_one_mixture(rng, name, system, rank):
    dims, d = SYSTEMS[system]
    kets, weights = ensemble(rng, d, rank)
    assert_same(MEASURES[name], (Mixture(kets, weights), dims), (matrix_of(kets, weights), dims), tolerance(name))


@pytest.mark.parametrize(
    ("stack", "sets"), [((), (5,)), ((3,), ()), ((3,), (3,)), ((2, 1), (3,)), ((0,), ()), ((), (0,))]
)
@pytest.mark.parametrize("system", ["qudits", "fermions"])
@pytest.mark.parametrize("name", MEASURES)
def test_stacks_of_kets_and_of_weights_broadcast(rng, name, system, stack, sets):
    dims, d = SYSTEMS[system]
    kets, weights = ensemble(rng, d, 4, stack, sets)
    for given in (kets, list(np.moveaxis(kets, -1, 0))):
        assert_same(MEASURES[name], (Mixture(given, weights), dims), (matrix_of(kets, weights), dims), tolerance(name))


@pytest.mark.parametrize("name", MEASURES)
def test_in_many_slices_and_pieces(rng, name, slice_size, monkeypatch):
    slice_size(100)
    monkeypatch.setattr(mixtures, "_PIECE_SIZE", 64)
    monkeypatch.setattr(mixtures, "_MIN_TERMS", 4)
    kets, weights = ensemble(rng, 128, 5, (2, 1), (3,))
    for given in (kets, np.asfortranarray(kets), list(np.moveaxis(kets, -1, 0))):
        assert_same(MEASURES[name], (Mixture(given, weights), 2), (matrix_of(kets, weights), 2), tolerance(name))


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("layout", [*LAYOUTS, "list", "mapped"])
def test_any_layout_and_type(rng, tmp_path, layout, dtype):
    kets, weights = ensemble(rng, 2**10, 9, dtype=dtype)
    if layout == "mapped":
        np.save(tmp_path / "kets.npy", kets)
        held = np.load(tmp_path / "kets.npy", mmap_mode="r")
    else:
        held = list(kets.T) if layout == "list" else LAYOUTS[layout](kets.copy())
    rho, matrix = Mixture(held, weights), matrix_of(kets, weights)
    for keep in ([7], [9, 0, 4], [0, 2, 3, 5, 6, 8, 9]):
        assert_close(pyforq.partial_trace(rho, 2, keep=keep), trace_operator(matrix, [2] * 10, keep), dtype)
    factor = widened(kets) * weights**0.5
    assert pyforq.purity(rho) == pytest.approx(np.linalg.norm(dagger(factor) @ factor) ** 2, abs=1e-6)
    assert pyforq.fidelity(rho, rho) == pytest.approx(1, abs=1e-6)
    np.testing.assert_array_equal(np.transpose(held) if layout == "list" else held, kets)


@pytest.mark.parametrize("normalize", [True, False])
@pytest.mark.parametrize("keep", [[0], [0, 1, 2, 3, 4], range(6)])
@pytest.mark.parametrize("measure", [pyforq.entropy, pyforq.purity, pyforq.l1_coherence, pyforq.entanglement_spectrum])
def test_any_trace(rng, measure, keep, normalize):
    kets, weights = random(rng, (64, 3)) / 30, rng.random(3)
    assert_same(
        lambda rho: measure(rho, dims=2, keep=keep, normalize=normalize),
        [Mixture(kets, weights)],
        [matrix_of(kets, weights)],
    )


@pytest.mark.parametrize(("amplitude", "weight"), [(1e200, 1), (1e-200, 1), (1, 1e308), (1, 1e-320), (1e170, 1e-300)])
def test_normalising_at_any_scale(rng, amplitude, weight):
    kets = ensemble(rng, 64, 3)[0]
    rho, expected = Mixture(amplitude * kets, [weight] * 3), Mixture(kets)
    for keep in ([0], range(6)):
        found = pyforq.entropy(rho, 2, keep=keep, normalize=True)
        assert found == pytest.approx(pyforq.entropy(expected, 2, keep=keep), abs=1e-12)
    assert pyforq.fidelity(rho, expected, normalize=True) == pytest.approx(1, abs=1e-12)


def test_a_nan_spoils_only_its_own_state(rng):
    kets, weights = ensemble(rng, 64, 5, (3,))
    expected = pyforq.entropy(Mixture(kets, weights), 2, keep=0), pyforq.entropy(Mixture(kets, weights))
    kets[1, 7, 2] = np.nan
    found = pyforq.entropy(Mixture(kets, weights), 2, keep=0), pyforq.entropy(Mixture(kets, weights))
    np.testing.assert_allclose(found, np.multiply(expected, [1, np.nan, 1]), atol=1e-13)


def test_the_spectrum_by_charge(rng):
    dims, d = SYSTEMS["a sector"]
    kets, weights = ensemble(rng, d, 2)
    for keep in ([0, 1], range(7)):
        found, expected = (
            pyforq.entanglement_spectrum(rho, dims, keep=keep, charges=True)
            for rho in (Mixture(kets, weights), matrix_of(kets, weights))
        )
        assert found.keys() == expected.keys()
        for charge in found:
            np.testing.assert_allclose(found[charge], expected[charge], atol=1e-13)


COMPARISONS = [pyforq.fidelity, pyforq.trace_distance, pyforq.relative_entropy]
OTHERS = {
    "a mixture": lambda rng, d: (Mixture(*(two := ensemble(rng, d, 5))), matrix_of(*two)),
    "a mixture of full rank": lambda rng, d: (Mixture(*(two := ensemble(rng, d, 2 * d))), matrix_of(*two)),
    "mixtures": lambda rng, d: (Mixture(*(two := ensemble(rng, d, 4, (2, 1), (1,)))), matrix_of(*two)),
    "a ket": lambda rng, d: (random_ket(rng, d),) * 2,
    "kets": lambda rng, d: (np.array([[random_ket(rng, d)[:, None]] for _ in range(2)]),) * 2,
    "a sparse ket": lambda rng, d: (sparse.csr_array(ket := random_ket(rng, d)[:, None]), ket),
    "a matrix": lambda rng, d: (random_state(rng, d),) * 2,
    "a sparse matrix": lambda rng, d: (sparse.csr_array(rho := np.diag(rng.dirichlet(np.ones(d)))), rho),
    "Dask's matrices": lambda rng, d: (da.from_array(rho := np.array([[random_state(rng, d)]] * 2), 1000), rho),
}


@pytest.mark.parametrize("selection", [{}, {"keep": [2, 0]}, {"trace_out": 1}], ids=str)
@pytest.mark.parametrize("sets", [(), (3,)])
@pytest.mark.parametrize("system", ["qubits", "fermions"])
@pytest.mark.parametrize("other", OTHERS)
@pytest.mark.parametrize("comparison", COMPARISONS)
def test_comparisons(rng, comparison, other, system, sets, selection):
    dims, d = SYSTEMS[system]
    kets, weights = ensemble(rng, d, 3, (), sets)
    given, explicit = zip((Mixture(kets, weights), matrix_of(kets, weights)), OTHERS[other](rng, d), strict=True)
    for order in (1, -1):
        assert_same(partial(comparison, dims=dims, **selection), given[::order], explicit[::order], 1e-7)


@pytest.mark.parametrize("layout", ["C", "Fortran"])
def test_thermal_states_of_one_set_of_levels_compare_as_their_weights_do(rng, layout):
    kets = LAYOUTS[layout](np.linalg.qr(random(rng, (2**12, 8))).Q)
    p = np.exp(-np.arange(8) / np.array([[0.7], [1], [3]]))
    p /= p.sum(-1, keepdims=True)
    q = p[:, None]
    rho, sigma = Mixture(kets, p), Mixture(kets, q)
    np.testing.assert_allclose(pyforq.fidelity(rho, sigma), np.sqrt(p * q).sum(-1) ** 2, atol=1e-13)
    np.testing.assert_allclose(pyforq.trace_distance(rho, sigma), abs(p - q).sum(-1) / 2, atol=1e-13)
    np.testing.assert_allclose(pyforq.relative_entropy(rho, sigma), (p * np.log2(p / q)).sum(-1), atol=1e-11)
    np.testing.assert_allclose(pyforq.entropy(rho), -(p * np.log2(p)).sum(-1), atol=1e-13)
    for alpha in (0.1, 0.5):
        expected = np.log2((p**alpha).sum(-1)) / (1 - alpha)
        np.testing.assert_allclose(pyforq.entropy(rho, alpha=alpha), expected, atol=1e-9)


def test_a_list_of_mixtures(rng):
    pairs = [ensemble(rng, 16, rank) for rank in (2, 5)]
    given, explicit = [Mixture(*pair) for pair in pairs], [matrix_of(*pair) for pair in pairs]
    for name in ("partial_trace", "entropy", "negativity", "l1_coherence"):
        assert_same(MEASURES[name], (given, 2), (explicit, 2))
    assert_same(pyforq.fidelity, (given, given[::-1]), (explicit, explicit[::-1]), 1e-7)


def test_out(rng):
    kets, weights = ensemble(rng, 16, 3, (), (2,))
    out = np.full((2, 4, 4), np.nan, complex)
    assert pyforq.partial_trace(Mixture(kets, weights), 2, keep=[0, 3], out=out) is out
    assert_close(out, trace_operator(matrix_of(kets, weights), [2] * 4, [0, 3]))


def test_it_refers_to_the_arrays_and_pickles_as_its_arguments(rng):
    kets, weights = ensemble(rng, 16, 3)
    rho = Mixture(kets, weights)
    assert rho.kets is kets
    assert rho.weights is weights
    assert repr(rho) == "<pyforq.Mixture of 3 kets of dimension 16>"
    assert b"_api" not in pickle.dumps(rho)
    assert pyforq.entropy(pickle.loads(pickle.dumps(rho))) == pyforq.entropy(rho)
    kets[:], weights[:] = kets[:, :1], [0, 1, 0]
    assert pyforq.entropy(rho) == pytest.approx(0, abs=1e-13)


@pytest.mark.parametrize(("dtype", "faint"), [(np.complex128, 1e-20), (np.float32, 1e-8)])
@pytest.mark.parametrize("dims", [2, Space([2] * 6, fermionic=True)])
def test_an_order_below_one_sees_a_faint_ket(rng, dims, dtype, faint):
    """The kets differ only in the first two qubits, so every part that has those has both weights."""
    even = np.linalg.qr(random(rng, (2, 2), dtype)).Q
    rho = Mixture(np.kron(np.array([even[0], [0, 0], [0, 0], even[1]], dtype), np.eye(16, 1, dtype=dtype)), [1, faint])
    expected = pytest.approx(np.log2(1 + faint**0.1) / 0.9, rel=1e-3)
    assert pyforq.entropy(rho, dims=dims, alpha=0.1) == expected
    for keep in ([0, 1], range(5)):
        assert pyforq.entropy(rho, dims, keep=keep, alpha=0.1) == expected
        assert pyforq.entropy_profile(rho, dims, [keep], alpha=0.1)[0] == expected


@pytest.mark.parametrize("rank", [2, 5, 300])
def test_an_order_below_one_is_that_of_the_purification(rng, rank):
    kets, weights = ensemble(rng, 128, rank, (2, 1), (3,))
    kets[:, :, 1::2] = 0
    purified = (kets * weights[..., None, :] ** 0.5).reshape(2, 3, -1, 1)
    for keep in ([6], [0, 6, 3], range(6), range(7)):
        found = pyforq.entropy(
            Mixture(list(np.moveaxis(kets, -1, 0)), weights), 2, keep=keep, alpha=0.1, normalize=True
        )
        expected = pyforq.entropy(purified, [2] * 7 + [rank], keep=keep, alpha=0.1, normalize=True)
        np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("selection", [{}, {"keep": [0, 1]}, {"keep": range(5)}], ids=str)
def test_a_cold_state_is_not_taken_for_a_singular_one(rng, selection):
    kets = np.kron(np.linalg.qr(random(rng, (4, 2))).Q, np.eye(16, 1))
    rho, cold, pure = Mixture(kets), Mixture(kets, [1, 1e-40]), Mixture(kets, [1, 0])
    with pytest.raises(ValueError, match="at least"):
        pyforq.relative_entropy(rho, cold, 2, **selection)
    assert 10 < pyforq.relative_entropy(rho, cold, 2, **selection, validate=False) < -np.log2(1e-40) / 2
    assert pyforq.relative_entropy(rho, pure, 2, **selection) == np.inf
