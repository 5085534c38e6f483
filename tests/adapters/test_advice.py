"""The advice on what is no state comes from its numbers, and leads to the right value."""

import re
import sys
import tracemalloc
from functools import partial, reduce

import dask
import dask.array as da
import numpy as np
import pytest
from definition import assert_close, projector, random, random_ket, random_state, shannon, trace_ket, trace_operator
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import pyforq
from pyforq import Space, entanglement_entropy, entropy, fidelity, nearest_state, negativity, partial_trace
from pyforq.paper import bloch_direct

GENERAL_ADVICE = re.compile("nearest_state|normalize=True|raise tol")


def complaint(function, *arguments, **keywords):
    """Return the message of the call's error."""
    with pytest.raises(ValueError) as caught:  # noqa: PT011
        function(*arguments, **keywords)
    return str(caught.value)


def follow(measure, state):
    """Return the measure of the first expression that its complaint says to pass, which has no general advice."""
    message = complaint(measure, state)
    assert not GENERAL_ADVICE.search(message), message
    expression = re.search(r"pass ((?:state|psi|np|p|rho)\b.*?)(?:;|\. |, and | or use |$)", message)[1]
    return measure(eval(expression, {"np": np} | dict.fromkeys(["state", "psi", "p", "rho"], state)))


def shadow(rng, qubits, shots):
    """Return the classical shadow of |0…0⟩ from random Pauli measurements."""
    kets = np.array([[1, 1], [1, -1], [1, 1j], [1, -1j], [2**0.5, 0]]) / 2**0.5
    snapshots = 3 * projector(kets) - np.eye(2)
    outcomes = rng.choice(5, (shots, qubits), p=[1 / 6] * 4 + [1 / 3])
    return sum(reduce(np.kron, snapshots[shot]) for shot in outcomes) / shots


def test_a_shadow_is_reduced_before_it_is_mended_and_its_fidelity_is_not_mended(rng):
    rho, psi = shadow(rng, 6, 1000), np.eye(64)[0]
    for message in (
        complaint(entropy, rho, dims=2, keep=range(3)),
        complaint(entropy, sparse.csr_array(rho), dims=2, keep=range(3)),
        complaint(negativity, rho, 2, 0, [1, 2]),
        complaint(fidelity, rho, psi, 2, keep=range(3)),
        complaint(pyforq.entropy_profile, np.array([[projector(psi), rho]] * 3), 2, [range(3)]),
    ):
        assert "pyforq.nearest_state(pyforq.partial_trace(rho, dims, keep=...))" in message
        assert not re.search(r"nearest_state\(rho|raise tol|validate", message)
    assert entropy(nearest_state(partial_trace(rho, 2, keep=range(3)))) < 0.7
    assert entropy(nearest_state(rho), dims=2, keep=range(3)) > 1.5

    message = complaint(fidelity, rho, psi)
    assert "validate=False" in message
    assert not GENERAL_ADVICE.search(message)
    assert fidelity(rho, psi, validate=False) == pytest.approx(rho[0, 0].real)
    assert re.search("measured, it is too noisy to mend", complaint(entropy, rho))


@pytest.mark.parametrize("of_kets", [False, True])
def test_a_series_from_a_loose_solver(rng, of_kets):
    hamiltonian, psi = random(rng, (8, 8)), random_ket(rng, 8)
    hamiltonian, times = hamiltonian + hamiltonian.conj().T, np.linspace(0, 40, 50)
    generator = hamiltonian if of_kets else np.kron(hamiltonian, np.eye(8)) - np.kron(np.eye(8), hamiltonian.T)

    def solved(**tolerances):
        start = psi if of_kets else projector(psi).ravel()
        series = solve_ivp(lambda _, y: -1j * generator @ y, (0, 40), start, t_eval=times, **tolerances).y
        return series.T.reshape(50, 8, -1)

    message = complaint(negativity, solved(), 2, 0)
    assert "give the solver tighter tolerances" in message
    assert "raise tol" not in message
    exact = np.array([expm(-1j * hamiltonian * time) @ psi for time in times])
    found = negativity(solved(rtol=1e-10, atol=1e-12), 2, 0)
    np.testing.assert_allclose(found, negativity(exact[..., None], 2, 0), atol=1e-6)


def test_a_solver_that_kept_no_states():
    qutip = pytest.importorskip("qutip")
    x, times = qutip.sigmax() & qutip.sigmax(), np.linspace(0, 1, 5)
    solve = partial(qutip.mesolve, x, qutip.basis([2, 2], [0, 0]), times, e_ops=[x])
    options = eval(re.search("options=(.*)", complaint(partial(negativity, a=0), solve().states))[1])
    np.testing.assert_allclose(negativity(solve(options=options).states, a=0), np.sin(2 * times) / 2, atol=1e-5)


def test_the_schmidt_values_of_an_operator():
    cnot = np.eye(4)[[0, 1, 3, 2]]
    message = complaint(pyforq.schmidt_values, cnot, [2, 2], keep=0)
    flat = eval(re.search(r"flatten it with (.*?), list dims twice, keep j and n \+ j", message)[1], {"psi": cnot})
    assert_close(pyforq.schmidt_values(flat, [2, 2] * 2, keep=[0, 2], normalize=True) ** 2, np.array([0.5, 0.5, 0, 0]))


@pytest.mark.parametrize("entries", [2**20, 8])
def test_kets_in_an_hdf5_dataset_or_a_list(rng, tmp_path, slice_size, entries):
    slice_size(entries)
    kets = np.array([random_ket(rng, 8) for _ in range(4)])
    expected = entanglement_entropy(kets, 2, keep=0)
    with pytest.importorskip("h5py").File(tmp_path / "kets.h5", "w") as file:
        file["rows"], file["columns"] = kets, kets.T
        for rows, columns in ((file["rows"], file["columns"]), (kets.tolist(), kets.T.tolist())):
            assert_close(follow(partial(entropy, dims=2, keep=0), rows), expected)
            assert_close(follow(partial(entropy, dims=[2] * 3, keep=0), columns), expected)
            assert_close(follow(partial(entanglement_entropy, dims=2, keep=0), columns), expected)
            assert_close(follow(partial(entanglement_entropy, dims=2, keep=0, normalize=True), columns), expected)


def test_the_product_of_two_choi_matrices():
    qutip = pytest.importorskip("qutip")
    a, b = qutip.to_choi(qutip.sigmax()), qutip.to_choi(qutip.kraus_to_super([qutip.fock_dm(2, j) for j in (0, 1)]))
    message = complaint(pyforq.negativity, qutip.tensor(a, b), a=0, normalize=True)
    product = eval(re.search(r"pass (qutip.*)", message)[1], {"qutip": qutip, "a": a, "b": b})
    assert pyforq.mutual_information(product, a=[0, 1], b=[2, 3], normalize=True) == pytest.approx(3)


def test_what_is_far_from_any_state_is_not_to_be_mended(rng):
    matrix = random(rng, (4, 4))
    for state in (matrix, matrix + matrix.conj().T - 3 * np.eye(4), da.from_array(matrix), sparse.csr_array(matrix)):
        assert complaint(entropy, state).endswith("check that it is a density matrix")


def test_a_matrix_that_is_already_transposed_is_refused(rng):
    transposed = pyforq.partial_transpose(random_ket(rng, 6), [2, 3], subsystems=1)
    assert "check that it is the density matrix itself" in complaint(negativity, transposed, [2, 3], 0)


@pytest.mark.parametrize("measure", [entropy, pyforq.bloch_vector])
@pytest.mark.parametrize("triangle", [np.triu, np.tril])
def test_one_triangle(rng, measure, triangle):
    rho = random_state(rng, 4)
    assert follow(measure, triangle(rho)) == pytest.approx(measure(rho))


@pytest.mark.parametrize("stack", [(), (3,)])
def test_eigenvectors(rng, stack):
    vectors = np.linalg.qr(random(rng, (*stack, 6, 6))).Q
    expected = entanglement_entropy(vectors.mT[..., None], [2, 3], keep=0)
    assert_close(follow(partial(entropy, dims=[2, 3], keep=0), vectors), expected)
    assert_close(follow(partial(fidelity, np.eye(6)[0]), vectors), abs(vectors[..., 0, :]) ** 2)
    assert_close(follow(pyforq.bloch_vector, vectors), pyforq.bloch_vector(vectors.mT[..., None]))


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_matrix])
def test_a_ci_matrix_without_its_space(rng, store):
    for ci in (np.diag([0.96, -0.28]), np.diag([0.96, 0.28]), random_ket(rng, 4).reshape(2, 2)):
        message = complaint(entropy, store(ci))
        assert "Space.determinants" in message
        assert not GENERAL_ADVICE.search(message)
        assert follow(entropy, store(ci)) == pytest.approx(0)
    ci, space = store(np.diag([0.96, -0.28])), Space.determinants(2, (1, 1))
    assert entropy(ci, dims=space, keep=0) == pytest.approx(shannon(np.diag([0.96, 0.28]) ** 2))


@pytest.mark.parametrize("shape", [(6, 4), (4, 2, 2), (3, 2, 2, 4), (1, 2, 2, 2, 1)])
def test_one_ket_held_as_a_tensor(rng, shape):
    psi = random_ket(rng, np.prod(shape))
    assert follow(entropy, psi.reshape(shape)) == pytest.approx(0)


@pytest.mark.parametrize("modes", [2, 3])
@pytest.mark.parametrize("keep", [0, "all"])
def test_a_density_tensor_whose_axes_alternate(rng, modes, keep):
    keep = keep and list(range(modes))
    dims, squeezed = [3] * modes, np.zeros(3**modes)
    squeezed[:: (3**modes - 1) // 2] = [0.8, 0.48, 0.36]
    for rho in (random_state(rng, 3**modes), projector(squeezed), projector(np.eye(3**modes)[1])):
        tensor = rho.reshape(dims * 2).transpose(np.arange(2 * modes).reshape(2, -1).T.ravel())
        expected = shannon(trace_operator(rho, dims, np.ravel(keep).tolist()))
        if keep != 0 or abs(tensor.reshape(rho.shape).trace() - 1) > 1e-3:
            assert follow(partial(entropy, dims=dims, keep=keep), tensor) == pytest.approx(expected)
        assert follow(entropy, tensor) == pytest.approx(shannon(rho))
    assert "alternate" in complaint(entropy, tensor, dims=dims, keep=keep, normalize=True)


@pytest.mark.parametrize("times", [3, 4, 8])
@pytest.mark.parametrize("dims", [2, [2, 2], Space([2] * 3, basis=[0, 3, 5, 6])])
def test_matrices_with_time_as_the_last_axis(rng, times, dims):
    states = np.array([random_state(rng, 4) for _ in range(times)])
    measure = partial(entropy, dims=dims, keep=0)
    assert_close(follow(measure, np.moveaxis(states, 0, -1)), measure(states))
    message = complaint(entanglement_entropy, np.moveaxis(states, 0, -1), dims, keep=0)
    assert ("with any stack first" if times == 4 else "moveaxis(state, -1, 0)") in message
    if times != 4:
        assert "with any stack first" in complaint(measure, da.from_array(np.moveaxis(states, 0, -1)))


@pytest.mark.parametrize("shape", [(4, 3, 5), (4, 4, 5), (4, 2, 2)])
@pytest.mark.parametrize("function", [entropy, entanglement_entropy])
def test_kets_along_the_first_axis(rng, shape, function):
    kets = random(rng, shape)
    kets /= np.linalg.norm(kets, axis=0)
    expected = [[shannon(trace_ket(ket, [2, 2], [0])) for ket in row] for row in np.moveaxis(kets, 0, -1)]
    if function is entanglement_entropy and shape[1] == shape[2]:
        assert "arrange kets as (..., d, 1)" in complaint(function, kets, [2, 2], keep=0)
    else:
        assert_close(follow(partial(function, dims=[2, 2], keep=0), kets), np.array(expected))
    assert_close(follow(entropy, kets[..., None]), np.zeros(shape[1:]))


def test_a_tensor_of_bell_pairs_is_not_taken_for_matrices():
    assert follow(entropy, np.eye(4).reshape(1, 2, 2, 2, 2, 1).swapaxes(2, 3) / 2) == pytest.approx(0)


def test_a_trace_of_zero_is_not_to_be_divided_by():
    assert "normalize=True" not in complaint(entropy, np.zeros((2, 2)))


def test_a_flattened_density_matrix(rng):
    rho = random_state(rng, 4)
    assert follow(entropy, rho.ravel()) == pytest.approx(shannon(rho))


def test_probabilities_that_are_sparse_or_counted():
    assert follow(entropy, sparse.coo_array([0.5, 0, 0.5])) == pytest.approx(1)
    assert "np.diag(p) and normalize=True" in complaint(entropy, [500, 500])
    assert entropy(np.diag([500, 500]), normalize=True) == pytest.approx(1)
    assert "counts" not in complaint(entropy, [500, -500])
    assert "np.diag" not in complaint(entanglement_entropy, np.full((3, 4), 0.25), 2, keep=0)


def test_a_diagnosis_gathers_and_copies_nothing():
    view = np.broadcast_to(np.float64(1), (2**20, 2**20, 3))
    lazy = da.full(2**22, np.nan, chunks=2**16)
    tracemalloc.start()
    try:
        assert "with any stack first" in complaint(entropy, view)
        assert "square shape" in complaint(entanglement_entropy, view[..., 0], 2, keep=0)
        assert "too far" in complaint(entropy, sparse.coo_array(([5.0], ([0], [1])), (2**40, 2**40)))
        assert tracemalloc.get_traced_memory()[1] < 2**26
        tracemalloc.reset_peak()
        with dask.config.set(scheduler="synchronous"):
            assert np.isnan(entanglement_entropy(lazy, 2, keep=0))
        assert tracemalloc.get_traced_memory()[1] < lazy.nbytes / 2
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("shape", "reading"), [((4,), "one ket"), ((3, 4, 1), "a stack (3,) of kets"), ((4, 4), "one density matrix")]
)
def test_a_wrong_trace_with_no_known_cause_says_how_the_array_was_read(shape, reading):
    message = complaint(entropy, np.full(shape, 3 + 0j))
    assert f"pass normalize=True only if it is meant as {reading} of dimension 4" in message
    assert "If it was misread, arrange kets as (..., d, 1)" in message


@pytest.mark.parametrize("normalize", [None, True])
def test_a_matrix_that_was_reshaped_from_alternating_axes(rng, normalize):
    for rho in (random_state(rng, 9), projector(random_ket(rng, 9))):
        message = complaint(entropy, rho.reshape([3] * 4).swapaxes(1, 2).reshape(9, 9), normalize=normalize)
        assert re.search("row axes first|check that it is (a|the) density matrix", message)
        assert "normalize=True" not in message


def test_a_call_that_succeeds_enters_no_advice(rng):
    rho, vectors, entered = random_state(rng, 6), np.linalg.qr(random(rng, (6, 6))).Q, set()
    states = [rho, 1.0004 * rho, rho.reshape(2, 3, 2, 3), vectors[..., None], [rho, rho], sparse.csr_array(rho)]
    previous = sys.getprofile()
    sys.setprofile(lambda frame, *_: entered.add(frame.f_globals.get("__name__", "")))
    try:
        for state in states:
            negativity(state, [2, 3], 0)
            fidelity(state, rho, [2, 3])
            partial_trace(state, [2, 3], keep=0)
        entanglement_entropy(vectors[:3], [2, 3], keep=0)
        bloch_direct(rho, [2, 3])
    finally:
        sys.setprofile(previous)
    assert "pyforq._adapters.reading.selection" in entered
    assert not [name for name in entered if name.startswith("pyforq._adapters.advice")]
