import numpy as np
import pytest
from cases import problems
from definition import TYPES, assert_close, dagger, from_upper, random, trace_ket, trace_operator
from hypothesis import given
from scipy import sparse

import pyforq
from pyforq import partial_trace

FORMATS = ["csr", "csc", "coo", "bsr", "dia", "lil", "dok"]


def thinned(rng, shape, dtype=complex):
    return random(rng, shape, dtype) * (rng.random(shape) < 0.3)


@pytest.mark.parametrize("family", ["array", "matrix"])
@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("dtype", TYPES)
def test_every_format_stays_sparse(rng, form, family, dtype):
    rho = thinned(rng, (24, 24), dtype)
    result = partial_trace(getattr(sparse, f"{form}_{family}")(rho), [2, 3, 4], keep=[2, 0])
    assert type(result) is getattr(sparse, f"{'csr' if form in ('dia', 'bsr') else form}_{family}")
    assert_close(result.toarray(), trace_operator(rho, [2, 3, 4], [2, 0]), dtype)


@given(problem=problems(400_000, 2))
def test_random_operators_and_kets(problem):
    dims, keep, _, dtype, _ = problem
    rng, d = np.random.default_rng(0), int(np.prod(dims))
    rho, psi = thinned(rng, (d, d), dtype), thinned(rng, d, dtype)
    for form in (sparse.csr_array, sparse.csc_array, sparse.coo_array):
        assert_close(partial_trace(form(rho), dims, keep=keep).toarray(), trace_operator(rho, dims, keep), dtype)
    for result, expected in [
        (
            pyforq.partial_trace_he(sparse.csr_array(rho), dims, keep=keep),
            trace_operator(from_upper(rho), dims, keep),
        ),
        (partial_trace(sparse.coo_array(psi), dims, keep=keep), trace_ket(psi, dims, keep)),
    ]:
        assert_close(result.toarray(), expected, dtype)
        np.testing.assert_array_equal(result.toarray(), dagger(result.toarray()))


@pytest.mark.parametrize("keep", [[1], [1, 0]])
def test_more_entries_than_a_batch_and_empty_rows(rng, keep):
    rho = thinned(rng, (800, 800))
    rho[:9] = rho[400:450] = rho[-9:] = 0
    assert_close(
        partial_trace(sparse.csr_array(rho), [20, 20, 2], keep=keep).toarray(),
        trace_operator(rho, [20, 20, 2], keep),
    )


def test_duplicates_are_added_without_wrapping_and_the_input_is_left_alone():
    values = np.array([100, 100, 100], np.int8)
    for matrix in (
        sparse.coo_array((values, ([0, 0, 1], [2, 2, 3])), shape=(4, 4)),
        sparse.csr_array((values, [2, 2, 3], [0, 2, 3, 3, 3]), shape=(4, 4)),
    ):
        assert partial_trace(matrix, 2, keep=0).toarray().tolist() == [[0, 300], [0, 0]]
        assert matrix.data.tolist() == [100, 100, 100]
    ket = sparse.coo_array((values, ([0, 0, 3], [0, 0, 0])), shape=(4, 1))
    assert partial_trace(ket, 2, keep=0).toarray().tolist() == [[40000, 0], [0, 10000]]


def test_cost_follows_the_stored_entries_not_the_dimension():
    top = 2**50 - 1
    rho = sparse.coo_array(([1.0, 2.0, 3.0], ([0, top, 1], [0, 1, 0])), shape=(2**50, 2**50))
    result = partial_trace(rho, 2, trace_out=-1)
    assert (result.shape, result.row.tolist(), result.col.tolist()) == ((2**49, 2**49), [0, top // 2], [0, 0])
    ghz = sparse.coo_array(([1.0, 2.0], ([0, top], [0, 0])), shape=(2**50, 1))
    assert partial_trace(ghz, 2, keep=range(40)).data.tolist() == [1, 4]
    assert pyforq.marginals(ghz, 2, [[0, 1], [1, 2]])[1, 2].diagonal().tolist() == [1, 0, 0, 4]


def test_an_ising_hamiltonian_too_large_to_densify():
    spins, x, z = 18, np.array([[0, 1], [1, 0]]), np.diag([1, -1])

    def at(position, block):
        right = 2 ** (spins - position) // len(block)
        return sparse.kron(
            sparse.kron(sparse.eye_array(2**position), sparse.csr_array(block)),
            sparse.eye_array(right),
            "csr",
        )

    hamiltonian = sum(-0.5 * at(j, np.kron(z, z)) for j in range(spins - 1)) - 0.7 * sum(at(j, x) for j in range(spins))
    expected = -0.5 * np.kron(z, z) - 0.7 * (np.kron(x, np.eye(2)) + np.kron(np.eye(2), x))
    result = partial_trace(hamiltonian, 2, keep=[8, 9]).toarray()
    np.testing.assert_allclose(result, 2 ** (spins - 2) * expected, rtol=1e-11)


def test_refusals():
    broken = sparse.csr_array(np.eye(4))
    broken.indices[2] = 99
    with pytest.raises(ValueError, match="outside its shape"):
        partial_trace(broken, 2, keep=0)
    with pytest.raises(ValueError, match="one operator or one ket"):
        pyforq.partial_trace_ket(sparse.csr_array(np.ones((3, 4))), 2, keep=0)
    with pytest.raises(TypeError, match="losing information"):
        partial_trace(sparse.csr_array(np.eye(4, dtype=np.longdouble)), 2, keep=0)
    with pytest.raises(TypeError, match="use partial_trace_he"):
        pyforq.bloch_reduce(sparse.eye_array(4), 2)


def test_repeated_booleans_count_once_as_in_scipy():
    true = np.ones(3, bool)
    for state in (
        sparse.coo_array((true, ([0, 0, 1], [0, 0, 1])), shape=(4, 4)),
        sparse.csr_array((true, [0, 0, 1], [0, 2, 3, 3, 3]), shape=(4, 4)),
        sparse.coo_array((true, ([0, 0, 3], [0, 0, 0])), shape=(4, 1)),
    ):
        assert_close(partial_trace(state, 2, keep=0).toarray(), partial_trace(state.toarray(), 2, keep=0))
        assert pyforq.purity(state, validate=False) == pyforq.purity(state.toarray(), validate=False)
        assert state.nnz == 3


def test_a_row_vector_goes_where_the_hint_sends_it(rng):
    psi = random(rng, 4)
    row = sparse.csr_matrix(psi)
    with pytest.raises(ValueError, match=r"state\.T or use partial_trace_ket"):
        partial_trace(row, 2, keep=0)
    for result in (pyforq.partial_trace_ket(row, 2, keep=0), partial_trace(row.T, 2, keep=0)):
        assert_close(result.toarray(), trace_ket(psi, [2, 2], [0]))
