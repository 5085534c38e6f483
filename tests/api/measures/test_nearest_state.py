from itertools import product

import dask.array as da
import numpy as np
import pytest
import qutip
from definition import assert_close, dagger, random, random_state
from qiskit.quantum_info import DensityMatrix
from scipy import sparse

import pyforq
from pyforq import nearest_state

MEASURED, MENDED = [0.6, 0.5, 0.35, 0.1, -0.55, 0], [0.45, 0.35, 0.2, 0, 0, 0]


def test_the_paper_s_example_in_any_basis_scale_and_container(rng):
    u, skew = np.linalg.qr(random(rng, (6, 6))).Q, random(rng, (6, 6))
    rho, expected = 3 * (u * MEASURED) @ dagger(u) + skew - dagger(skew), (u * MENDED) @ dagger(u)
    for state in (rho, np.asfortranarray(rho), 1e-200 * rho):
        assert_close(nearest_state(state), expected)
    assert_close(nearest_state(rho.astype(np.complex64)), expected, np.complex64)
    assert_close(nearest_state([rho, expected]), np.array([expected] * 2))
    assert_close(nearest_state(sparse.csc_array(rho)).toarray(), expected)
    assert_close(nearest_state(da.from_array(rho, 3)).compute(), expected)
    assert nearest_state([qutip.Qobj(rho, [[2, 3]] * 2)]) == [qutip.Qobj(expected, [[2, 3]] * 2)]
    assert nearest_state(DensityMatrix(rho, [3, 2])) == DensityMatrix(expected, [3, 2])
    assert_close(nearest_state([3, 4]), np.array([[9, 12], [12, 16]]) / 25)


def test_a_large_sparse_matrix_keeps_its_blocks():
    places = np.arange(6) * 2**30
    found = nearest_state(sparse.coo_array((MEASURED, (places, places)), (2**40,) * 2))
    assert dict(zip(found.row.tolist(), found.data, strict=True)) == pytest.approx({0: 0.45, 2**30: 0.35, 2**31: 0.2})


def test_no_state_is_nearer(rng):
    rho = random_state(rng, 5) + 0.1 * random(rng, (5, 5)) * (1 - np.eye(5))
    found = nearest_state(rho)
    assert (found == dagger(found)).all()
    residual = (rho + dagger(rho)) / 2 - found
    assert np.linalg.eigvalsh(residual).max() == pytest.approx(np.trace(residual @ found).real)


def test_linear_inversion_of_100_shots_leads_to_a_concurrence(rng):
    paulis = [qutip.qeye(2), qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()]
    bell, rho = qutip.bell_state("00"), qutip.qeye([2, 2]) / 4
    for a, b in list(product(paulis, repeat=2))[1:]:
        chance = np.clip((1 + qutip.expect(a & b, bell)) / 2, 0, 1)
        rho += (rng.binomial(100, chance) / 50 - 1) * (a & b) / 4
    with pytest.raises(ValueError, match=r"pass pyforq.nearest_state\(rho\)"):
        pyforq.concurrence(rho)
    assert 0.85 < pyforq.concurrence(nearest_state(rho), tol=0) < 1
    assert 0.92 < pyforq.fidelity(nearest_state(rho), bell) < 1


def test_bad_traces_and_numbers():
    for rho in (np.zeros((2, 2)), -np.eye(2)):
        with pytest.raises(ValueError, match="needs a positive one"):
            nearest_state(rho)
    found = nearest_state([[[1, np.nan], [0, 1]], np.eye(2)])
    np.testing.assert_allclose(found, [np.full((2, 2), np.nan), np.eye(2) / 2], rtol=1e-15)


def test_probabilities_are_not_read_as_a_ket_in_silence():
    with pytest.raises(ValueError, match=r"probabilities pass np\.diag\(p\)"):
        nearest_state([0.5, 0.5])
    assert_close(nearest_state(np.diag([0.5, 0.5])), np.eye(2) / 2)
    assert_close(nearest_state([[0.5], [0.5]]), np.full((2, 2), 0.5))


@pytest.mark.parametrize("storage", ["dense", "csr"])
def test_dimensions_that_are_no_plain_list_are_kept(storage):
    thermal, fock = qutip.enr_thermal_dm([3, 3], 2, 0.1).to(storage), qutip.enr_fock([3, 3], 2, [1, 0]).to(storage)
    choi = qutip.kraus_to_choi([qutip.Qobj(np.kron(bra, np.eye(2))) for bra in np.eye(2)]).to(storage) / 4
    vector = qutip.operator_to_vector(thermal)
    for state, expected in ((thermal, thermal), (fock, fock.proj()), (vector, vector), (choi, choi)):
        assert nearest_state(state) == expected
        assert nearest_state([state, 2 * state]) == [expected, expected]
    assert pyforq.partial_trace(nearest_state(thermal), keep=0) == pyforq.partial_trace(thermal, keep=0)
