"""States in a Space against the same states spread over the full basis."""

from itertools import combinations, combinations_with_replacement
from math import prod

import definition
import numpy as np
import pytest
import threadpoolctl
from definition import TYPES, assert_close, dagger, from_upper, projector, random, shannon, trace_ket, trace_operator
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse

import pyforq
from pyforq import Space, entanglement_entropy, partial_trace


class Sector:
    """A random Space, with the definition's way of reducing a state in it."""

    def __init__(self, dims, keep, form, fermions, endian, seed):
        self.rng, self.dims, self.keep, self.endian = np.random.default_rng(seed), dims, keep, endian
        d = prod(dims)
        self.index = np.arange(d) if form == "full" else self.rng.permutation(d)[: self.rng.integers(2, d + 1)]
        levels = np.stack(np.unravel_index(self.index, dims), 1)
        # The definition is big-endian. For "little", a state's entries are listed with subsystem 0 fastest.
        codes = self.index if endian == "big" else np.ravel_multi_index(levels.T[::-1], dims[::-1])
        if form == "full":
            self.index = self.index[np.argsort(codes)]
        self.parities = [tuple(self.rng.integers(0, 1 + fermions, dim)) for dim in dims]
        basis = {"full": None, "integers": codes, "occupations": levels}[form]
        self.space = Space(dims, basis=basis, fermionic=self.parities)
        self.size = len(self.index)

    def reduced(self, state, is_ket, keep=None):
        keep = self.keep if keep is None else keep
        embedding = np.eye(prod(self.dims))[self.index] * definition.reordering_signs(self.dims, self.parities, keep)
        order = keep if self.endian == "big" else keep[::-1]
        if is_ket:
            return trace_ket(state @ embedding, self.dims, order)
        return trace_operator(embedding.T @ state @ embedding, self.dims, order)


@st.composite
def sectors(draw):
    dims = draw(
        st.lists(st.sampled_from([1, 2, 2, 2, 3, 4, 5]), min_size=2, max_size=6).filter(lambda d: 2 < prod(d) < 130)
    )
    keep = draw(st.permutations(range(len(dims))))[: draw(st.integers(0, len(dims)))]
    form, endian = draw(st.sampled_from(["integers", "occupations", "full"])), draw(st.sampled_from(["big", "little"]))
    return Sector(dims, keep, form, draw(st.booleans()), endian, draw(st.integers(0, 999)))


@settings(max_examples=100)
@given(
    sector=sectors(), dtype=st.sampled_from(TYPES), stack=st.sampled_from([(), (), (3,), (2, 0)]), flip=st.booleans()
)
def test_traces(sector, dtype, stack, flip):
    kets, rho = (random(sector.rng, (*stack, *[sector.size] * rank), dtype) for rank in (1, 2))
    rho = rho.mT if flip else rho
    plan = pyforq.plan(sector.space, keep=sector.keep, endian=sector.endian)
    of_kets, of_rho, of_upper = (
        sector.reduced(kets, True),
        sector.reduced(rho, False),
        sector.reduced(from_upper(rho), False),
    )
    assert_close(plan(rho), of_rho, dtype)
    for result, expected in (
        (plan.he(rho), of_upper),
        (plan.ket(kets, np.full(of_kets.shape, np.nan, dtype)), of_kets),
    ):
        assert_close(result, expected, dtype)
        np.testing.assert_array_equal(result, dagger(result))
    assert_close(pyforq.marginals(rho, sector.space, [sector.keep], endian=sector.endian)[tuple(sector.keep)], of_rho)
    if not stack:
        assert_close(plan(sparse.csr_array(rho)).toarray(), of_rho, dtype)
        assert_close(plan.he(sparse.coo_array(rho)).toarray(), of_upper, dtype)
        assert_close(plan(sparse.coo_array(kets)).toarray(), of_kets, dtype)


@settings(max_examples=100)
@given(
    sector=sectors(),
    store=st.sampled_from([np.asarray, np.asarray, sparse.coo_array]),
    alpha=st.sampled_from([0.5, 1, 2]),
)
def test_measures(sector, store, alpha):
    space, a, options = sector.space, sector.keep, {"endian": sector.endian}
    assume(len(sector.dims) != 2 or len(a) < 2)  # which could be a mask
    b = [s for s in range(len(sector.dims)) if s not in a][:2]
    psi, rho = definition.random_ket(sector.rng, sector.size), definition.random_state(sector.rng, sector.size, 2)
    reduced = sector.reduced(psi, True)
    entropy = entanglement_entropy(store(psi), space, keep=a, alpha=alpha, **options)
    assert entropy == pytest.approx(pyforq.entropy(reduced, alpha=alpha), abs=1e-9)
    values = pyforq.schmidt_values(store(psi), space, keep=a, **options)
    assert len(values) == min(len(reduced), prod(sector.dims) // len(reduced))
    assert_close(values**2, np.linalg.eigvalsh(reduced)[::-1][: len(values)])
    assert pyforq.negativity(store(psi), space, a, **options) == pytest.approx((values.sum() ** 2 - 1) / 2, abs=1e-9)
    for state, is_ket in ((psi, True), (rho, False)):
        parts = [sector.reduced(state, is_ket, keep) for keep in (a, b, a + b)]
        shared = shannon(parts[0]) + shannon(parts[1]) - shannon(parts[2])
        assert pyforq.mutual_information(store(state), space, a, b, **options) == pytest.approx(shared, abs=1e-9)
        if not np.concatenate(sector.parities).any():
            sides = [len(parts[0]), len(parts[1])][:: 1 if sector.endian == "big" else -1]
            expected = definition.negativity(parts[2], sides, [0])
            assert pyforq.negativity(store(state), space, a, b, **options) == pytest.approx(expected, abs=1e-9)


def half_filled(sites):
    states = np.arange(2**sites)
    return states[np.bitwise_count(states) == sites // 2]


def spread(psi, basis, size):
    full = np.zeros((*psi.shape[:-1], size), psi.dtype)
    full[..., basis] = psi
    return full


@pytest.mark.parametrize("keep", [range(8), range(15, 0, -2), [3, 12]])
def test_a_sector_a_full_vector_with_zeros_and_a_sparse_ket_agree(rng, keep):
    basis, keep = rng.permutation(half_filled(16)), list(keep)
    kets = np.array([definition.random_ket(rng, len(basis)) for _ in range(2)])
    full = spread(kets, basis, 2**16)
    reduced = trace_ket(full, [2] * 16, keep)
    expected = [shannon(rho) for rho in reduced]
    assert_close(pyforq.partial_trace_ket(kets, Space([2] * 16, basis=basis), keep=keep), reduced)
    assert entanglement_entropy(kets, Space([2] * 16, basis=basis), keep=keep) == pytest.approx(expected)
    assert entanglement_entropy(full, 2, keep=keep) == pytest.approx(expected)
    assert entanglement_entropy(sparse.coo_array(full[0]), 2, keep=keep) == pytest.approx(expected[0])
    assert pyforq.entropy(reduced) == pytest.approx(expected)
    assert_close(pyforq.schmidt_values(full, 2, keep=keep) ** 2, np.linalg.eigvalsh(reduced)[:, ::-1])
    signed = entanglement_entropy(kets, Space([2] * 16, basis=basis, fermionic=True), keep=keep)
    assert entanglement_entropy(full, Space(2, fermionic=True), keep=keep) == pytest.approx(signed)


@pytest.mark.parametrize("bits", [1, 3], ids=["numbered by a table", "by hashing"])
def test_any_number_of_threads_gives_the_same_bits(rng, bits):
    basis, results = rng.permutation(half_filled(20)), set()
    levels, psi = basis[:, None] >> np.arange(20) & 1, definition.random_ket(rng, len(basis))
    rho = random(rng, (900, 900))
    for threads in (1, 2, 5):
        with threadpoolctl.threadpool_limits(threads, "openmp"):
            parities = [[0, 1] * 2 ** (bits - 1)] * 20
            space, small = (Space(2**bits, basis=some, fermionic=parities) for some in (levels, levels[:900]))
            found = [entanglement_entropy(psi, space, keep=range(0, 20, 2)), partial_trace(psi, space, keep=[17, 2])]
            results.add(
                b"".join(map(np.ndarray.tobytes, map(np.asarray, [*found, partial_trace(rho, small, keep=[4, 1])])))
            )
    assert len(results) == 1


@pytest.mark.parametrize("sites", [64, 70, 200])
def test_two_fermions_on_many_sites(rng, sites):
    orbitals = np.linalg.qr(random(rng, (sites, 2))).Q
    first, second = np.array(list(combinations(range(sites), 2))).T
    psi = orbitals[first, 0] * orbitals[second, 1] - orbitals[first, 1] * orbitals[second, 0]
    basis = np.eye(sites, dtype=bool)[first] | np.eye(sites, dtype=bool)[second]
    if sites == 64:
        basis = [2 ** (63 - i) + 2 ** (63 - j) for i, j in zip(first.tolist(), second.tolist(), strict=True)]
    space = Space([2] * sites, basis=basis, fermionic=True)
    for keep in (rng.permutation(sites)[: sites // 2], [sites - 1, 0, 40]):
        filling = np.linalg.svd(orbitals[keep], compute_uv=False) ** 2
        assert entanglement_entropy(psi, space, keep=keep) == pytest.approx(
            shannon(np.diag([*filling, *(1 - filling)]))
        )
    hopping = partial_trace(psi, space, keep=[sites - 1, 0])[0b01, 0b10]  # ⟨c†(last) c(0)⟩
    assert hopping == pytest.approx(np.vdot(orbitals[-1], orbitals[0]))
    assert len(pyforq.schmidt_values(psi, space, keep=range(sites // 2))) == sites // 2 + 2


def test_a_cap_on_excitations_costs_what_its_basis_does(rng):
    sites, cap = 60, 3
    chosen = np.array(list(combinations_with_replacement(range(sites + 1), cap)))  # the last site stands for none
    levels = (chosen[:, :, None] == np.arange(sites)).sum(1)
    space, psi = Space(cap + 1, basis=levels), definition.random_ket(rng, len(levels))
    for keep in (list(range(0, sites, 2)), [7, 3]):
        rest = [site for site in range(sites) if site not in keep]
        rows, columns = (
            np.unique(levels[:, part] @ rng.integers(2**50, size=len(part)), return_inverse=True)[1]
            for part in (keep, rest)
        )
        matrix = sparse.csr_array((psi, (rows, columns)))
        weights = np.linalg.svd(
            matrix @ np.linalg.qr(matrix.conj().T @ random(rng, (matrix.shape[0], 80))).Q, compute_uv=False
        )
        assert entanglement_entropy(psi, space, keep=keep) == pytest.approx(shannon(np.diag(weights**2)))
    keep, rest = [9, 0, 4, 5], [site for site in range(sites) if site not in (9, 0, 4, 5)]
    columns = np.unique(levels[:, rest] @ rng.integers(2**50, size=len(rest)), return_inverse=True)[1]
    matrix = sparse.csr_array((psi, (levels[:, keep] @ [64, 16, 4, 1], columns)), shape=(256, columns.max() + 1))
    assert_close(partial_trace(psi, space, keep=keep), (matrix @ matrix.conj().T).toarray())


def test_sparse_states_never_become_dense():
    w = sparse.coo_array((np.full(32, 32**-0.5), (2 ** np.arange(32), [0] * 32)), shape=(2**32, 1))
    rho = pyforq.partial_trace(w, 2, trace_out=[])
    assert entanglement_entropy(w, 2, keep=range(16)) == pytest.approx(1)
    assert pyforq.schmidt_values(w, 2, keep=range(16))[:3] ** 2 == pytest.approx([0.5, 0.5, 0])
    assert pyforq.entropy(partial_trace(w, 2, keep=range(16))) == pytest.approx(1)
    for state in (w, rho):
        assert pyforq.negativity(state, 2, range(16)) == pytest.approx(0.5)
        assert pyforq.negativity(state, 2, range(8), range(8, 16)) == pytest.approx((0.5**0.5 - 0.5) / 2)
        assert pyforq.mutual_information(state, 2, range(16), range(16, 32)) == pytest.approx(2)
        assert [pyforq.purity(state), pyforq.l1_coherence(state), pyforq.entropy(state)] == pytest.approx([1, 31, 0])
    assert pyforq.entropy(sparse.eye_array(2**18) / 2**18) == pytest.approx(18)
    assert entanglement_entropy(sparse.coo_array((2**40, 1)), 2, keep=0, normalize=False) == 0
    assert pyforq.negativity(sparse.coo_array((2**40, 2**40)), 2, 0, normalize=False) == 0
    with pytest.raises(ValueError, match="Hermitian"):
        pyforq.entropy(sparse.coo_array(([1, 0.5], ([0, 5], [0, 9])), shape=(2**40, 2**40)))


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_state_that_is_not_finite_spoils_only_its_own_value(rng, bad):
    space, kets = Space([2] * 6, basis=half_filled(6)), np.full((2, 20), 20**-0.5)
    states = projector(kets)
    kets[1, 3] = states[1, 3, 3] = bad
    for values in (
        *(entanglement_entropy(kets, space, keep=[0, 2], alpha=alpha) for alpha in (0.5, 1, 2)),
        pyforq.schmidt_values(kets, space, keep=[0, 2])[:, 0],
        pyforq.negativity(states, space, [0, 2]),
    ):
        assert np.isnan(values).tolist() == [False, True]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("ones", [0, 2, 4, 7])
@pytest.mark.parametrize("keep", [[], [5, 1], [6, 0, 2, 3, 4], range(7)])
def test_a_whole_sorted_sector_of_qubits_is_cut_like_a_shuffled_one(rng, step, ones, keep):
    basis = np.flatnonzero(np.bitwise_count(np.arange(2**7)) == ones)[::step]
    psi, order = random(rng, len(basis)), rng.permutation(len(basis))
    space, shuffled = (pyforq.Space([2] * 7, basis=states, fermionic=True) for states in (basis, basis[order]))
    expected = pyforq.partial_trace(psi[order], shuffled, keep=keep)
    for state in (psi, np.outer(psi, psi.conj())):
        np.testing.assert_allclose(pyforq.partial_trace(state, space, keep=keep), expected, atol=1e-12)
    one, other = (
        pyforq.schmidt_decomposition(*given, keep=keep, normalize=True)
        for given in ((psi, space), (psi[order], shuffled))
    )
    np.testing.assert_allclose(*((found.kept * found.values) @ found.traced.T for found in (one, other)), atol=1e-12)
