"""Partial transposes come back in the container that they went in."""

import dask.array as da
import numpy as np
import pytest
import qutip
from definition import assert_close, projector, random, transpose_operator
from qiskit import quantum_info as qi
from scipy import sparse

from pyforq import partial_transpose


@pytest.mark.parametrize("storage", ["dense", "csr"])
@pytest.mark.parametrize("dims", [[2, 3, 4], [3, 5, 4]])
def test_qutip(rng, dims, storage):
    d = np.prod(dims)
    rho, psi = qutip.Qobj(random(rng, (d, d)), [dims, dims]).to(storage), qutip.rand_ket(dims, seed=0, dtype=storage)
    for state, matrix in ((rho, rho), (psi, psi.proj())):
        result = partial_transpose(state, subsystems=[2, 0])
        assert (result, result.dtype) == (qutip.partial_transpose(matrix, [1, 0, 1]), state.dtype)
    assert partial_transpose([rho, rho], subsystems=1) == [qutip.partial_transpose(rho, [0, 1, 0])] * 2


def test_qiskit(rng):
    state = qi.DensityMatrix(random(rng, (24, 24)), (2, 3, 4))
    expected = transpose_operator(state.data, [4, 3, 2], [2])
    assert partial_transpose(state, subsystems=0) == qi.DensityMatrix(expected, (2, 3, 4))
    assert_close(partial_transpose(state.data, [2, 3, 4], subsystems=0, endian="little"), expected)
    qubits = qi.random_density_matrix(8, seed=0)
    assert partial_transpose(qubits, subsystems=[0]) == qubits.partial_transpose([0])


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr", "dia", "lil", "dok"])
def test_sparse(rng, form):
    rho, psi = random(rng, (24, 24)) * (rng.random((24, 24)) < 0.3), random(rng, 24) * (rng.random(24) < 0.5)
    for state, matrix in ((rho, rho), (psi[:, None], projector(psi))):
        result = partial_transpose(getattr(sparse, f"{form}_array")(state), [2, 3, 4], subsystems=[0, 2])
        assert result.format == ("csr" if form in ("dia", "bsr") else form)
        assert_close(result.toarray(), transpose_operator(matrix, [2, 3, 4], [0, 2]))


def test_sparse_cost_follows_the_entries():
    ghz = sparse.coo_array(([1, 2], ([0, 2**50 - 1], [0, 0])), shape=(2**50, 1))
    result = partial_transpose(ghz, 2, subsystems=-1).todok()
    assert dict(result) == {(0, 0): 1, (2**50 - 1, 2**50 - 1): 4, (1, 2**50 - 2): 2, (2**50 - 2, 1): 2}


@pytest.mark.parametrize("subsystems", [[], [0], [1], [2, 0], [1, 2]])
def test_dask_with_ragged_blocks(rng, subsystems):
    dims = [2, 101, 3]
    rho, psi = random(rng, (2, 606, 606), np.complex64), rng.integers(-99, 99, 606, np.int8)
    for state, matrix in ((rho, rho), (psi, projector(psi))):
        lazy = partial_transpose(da.from_array(state, chunks=170), dims, subsystems=subsystems)
        assert (type(lazy), lazy.dtype, lazy.numblocks[-1]) == (da.Array, matrix.dtype, 4)
        np.testing.assert_array_equal(lazy.compute(), transpose_operator(matrix, dims, subsystems))


def test_dask_stays_lazy_or_refuses_at_once():
    lazy = partial_transpose(da.ones((2**18, 2**18), chunks=2**12), 2, subsystems=[0, 17])
    assert lazy[:2, -2:].compute().tolist() == [[1, 1], [1, 1]]
    with pytest.raises(ValueError, match="chunks, over the limit"):
        partial_transpose(da.ones(2**40, chunks=2**30), 2, subsystems=0)
