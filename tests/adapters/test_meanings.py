"""Calls with one possible meaning work, and those that probably mean something else are refused with a way forward."""

import pickle
import re

import numpy as np
import pytest
from definition import projector, random_ket, random_state, trace_ket, trace_operator

import pyforq
from pyforq import entropy, partial_trace

BELL = np.array([1, 0, 0, 1]) / 2**0.5


@pytest.fixture
def qutip():
    return pytest.importorskip("qutip")


def follow(error, pattern, **names):
    """Return the value of the code that the message advises."""
    return eval(re.search(pattern, str(error))[0], {"np": np, "entropy": entropy} | names)


def test_the_second_argument_of_entropy(rng, qutip):
    rho, qubits = random_state(rng, 6), random_state(rng, 8)
    bits = entropy(trace_operator(rho, [2, 3], [1]))
    for dims in ([2, 3], (2, 3), np.array([2, 3]), pyforq.Space([2, 3])):
        assert entropy(rho, dims, keep=1) == entropy(rho, dims, trace_out=0) == pytest.approx(bits)
        assert entropy(rho, dims, keep=1, base=np.e) == pytest.approx(bits * np.log(2))
    assert entropy(qubits, 2, keep=0) == entropy(qubits, dims=2, keep=0)
    assert entropy(qubits, 2, keep=0, base=4) == pytest.approx(entropy(qubits, dims=2, keep=0) / 2)
    assert entropy(rho, 4) == entropy(rho, base=4) == pytest.approx(entropy(rho) / 2)
    assert entropy(rho, 4, dims=[2, 3], keep=1) == pytest.approx(bits / 2)
    assert entropy(qutip.Qobj(rho, [[2, 3]] * 2), 2.0, keep=1) == pytest.approx(bits)
    for keywords in ({}, {"base": 2}):
        with pytest.raises(TypeError, match="dims is needed"):
            entropy(qubits, keep=0, **keywords)
    with pytest.raises(TypeError, match="base twice"):
        entropy(rho, 3, base=2)
    for qutrits in (np.eye(9) / 9, qutip.qeye([3, 3]) / 9, qutip.qeye(9) / 9):
        assert entropy(qutrits, 3, keep=0) == pytest.approx(np.log2(3))
    assert entropy(qutip.Qobj(BELL), 2, keep=0) == pytest.approx(1)
    listed = [pytest.importorskip("qiskit.quantum_info").Statevector(BELL)] * 2
    assert entropy(listed, 2, keep=0) == pytest.approx([1, 1])


@pytest.mark.parametrize("function", [pyforq.negativity, pyforq.log_negativity, pyforq.mutual_information])
def test_two_subsystems_are_the_two_parts(rng, qutip, function):
    rho = random_state(rng, 6, 2)
    expected, q = function(rho, [2, 3], 0, 1), qutip.Qobj(rho, [[2, 3]] * 2)
    found = [
        function(rho, [2, 3]),
        function(rho, [2, 3], b=0),
        function(rho, [2, 3], a=-1),
        function(q),
        *function([q]),
    ]
    np.testing.assert_allclose(found, expected)
    assert function(BELL, 2) == function(BELL, 2, 0, 1)
    for arguments in [(rho,), (np.eye(8) / 8, 2), (q, 0), ([q, qutip.ghz_state(3)],)]:
        with pytest.raises(TypeError, match="needs the argument a"):
            function(*arguments)


@pytest.mark.parametrize("function", [pyforq.negativity, pyforq.log_negativity])
def test_a_part_in_the_place_of_dims(qutip, function):
    q = qutip.w_state(4)
    for call in (lambda: function(q, 2, 3), lambda: function([q], 2, a=3), lambda: function(q, dims=2, a=3)):
        with pytest.raises(ValueError, match=r"leave dims out: for two parts write a=2, b=3, and for one .* a=3"):
            call()
    for quiet in (function(q, 2, 2), function(q, [2] * 4, 3), function(q.full(), 2, 3)):
        assert quiet == pytest.approx(function(q, a=3))
    assert function(q, 2, 2, 3) == function(q, a=2, b=3)


@pytest.mark.parametrize("kind", [lambda positions: positions, list, np.array, iter, set])
@pytest.mark.parametrize("positions", [range(1, 4), range(2, 3)])
def test_positions_of_cuts_in_the_place_of_subsets(rng, kind, positions):
    psi = random_ket(rng, 16)
    with pytest.raises(ValueError, match="leave subsets out") as caught:
        pyforq.entropy_profile(psi, 2, kind(positions))
    cuts, sites = (
        follow(caught.value, rf"\[{entry} for j in subsets\]", subsets=positions) for entry in (r"range\(j\)", r"\[j\]")
    )
    np.testing.assert_allclose(
        pyforq.entropy_profile(psi, 2, cuts), pyforq.entropy_profile(psi, 2)[np.array(positions) - 1]
    )
    np.testing.assert_allclose(pyforq.entropy_profile(psi, 2, sites), pyforq.entropy_profile(psi, 2, 1)[positions])


def test_a_cudaq_state_with_no_endian(qutip):
    amplitudes = np.kron([1, 0], BELL)  # the pair is on CUDA-Q's qubits 0 and 1
    members = {"__module__": "cudaq.mlir._mlir_libs", "__array__": lambda *_, **__: amplitudes}
    state = type("State", (), members)()
    for endian in (None, "little"):
        np.testing.assert_allclose(pyforq.entropy_profile(state, 2, 1, endian=endian), [1, 1, 0], atol=1e-12)
        np.testing.assert_allclose(pyforq.plan(2, keep=0, endian=endian)(state), np.eye(2) / 2)
        assert pyforq.fidelity(np.eye(8)[0], state, 2, keep=0, endian=endian) == pytest.approx(0.5)
    assert entropy(state, 2, keep=0, endian="big") == entropy(state) == 0

    q = qutip.basis([2] * 3, [0] * 3)
    assert pyforq.fidelity(state, q) == pytest.approx(0.5)
    with pytest.raises(ValueError, match=r"endian='big' for QuTiP's numbers, or pass the Qobj's .full\(\)"):
        pyforq.fidelity(state, q, keep=0)
    assert pyforq.fidelity(state, q, keep=0, endian="big") == pytest.approx(1)
    assert pyforq.fidelity(state, q.full(), 2, keep=0) == pytest.approx(0.5)


def test_a_qiskit_object_is_not_counted_from_the_left():
    state = pytest.importorskip("qiskit.quantum_info").Statevector(np.kron([1, 0], BELL))
    for call in (
        lambda **keywords: entropy(state, **keywords),
        lambda **keywords: entropy([state], **keywords)[0],
        lambda **keywords: 1 - pyforq.fidelity(state.data, state, **keywords),
        lambda **keywords: pyforq.entanglement_entropy(state, **keywords),
        lambda **keywords: entropy(partial_trace(state, **keywords)),
        lambda **keywords: entropy(pickle.loads(pickle.dumps(pyforq.plan(2, **keywords)))(state)),
    ):
        with pytest.raises(ValueError, match="leave it out, and write -1 - j"):
            call(keep=0, endian="big")
        assert call(keep=-1) == call(keep=-1, endian="little") == pytest.approx(0)
    with pytest.raises(ValueError, match="contradicts"):
        entropy(state, endian="big")


def test_a_batch_axis_of_length_1_after_a_matrix(rng):
    state = projector(BELL)[..., None]
    with pytest.raises(ValueError, match="batch axis") as caught:
        pyforq.purity(state)
    assert pyforq.purity(follow(caught.value, r"state\[.*", state=state)) == pytest.approx(1)
    for vectors in (np.eye(4), np.linalg.eigh(random_state(rng, 4)).eigenvectors.T):
        np.testing.assert_allclose(pyforq.purity(vectors[..., None]), 1)


def test_a_batch_axis_of_length_1_after_a_tensor():
    state = BELL.reshape(2, 2, 1)
    with pytest.raises(ValueError, match="as a tensor") as caught:
        partial_trace(state, 2, keep=0)
    assert entropy(follow(caught.value, r"state\.ravel\(\)", state=state), 2, keep=0) == pytest.approx(1)
    assert partial_trace(np.eye(2)[..., None], 2, keep=0).shape == (2, 2, 2)


@pytest.mark.parametrize("index", [1, [1]])
def test_an_index_in_the_place_of_the_mask(rng, index):
    rho = random_state(rng, 4)
    with pytest.raises((TypeError, ValueError), match="those that go, as cvxpy") as caught:
        partial_trace(rho, [2, 2], index)
    keywords = eval(f"dict({re.search(r'trace_out=[^ ]+', str(caught.value))[0]})")
    np.testing.assert_allclose(partial_trace(rho, [2, 2], **keywords), trace_operator(rho, [2, 2], [0]))
    assert f"keep={index}" in str(caught.value)


def test_an_outer_product_with_no_conjugate(rng):
    psi = random_ket(rng, 8)
    with pytest.raises(ValueError, match="no conjugate") as caught:
        entropy(np.outer(psi, psi))
    assert entropy(follow(caught.value, r"np\.outer.*", psi=psi)) == pytest.approx(0, abs=1e-12)


def test_subsystems_as_the_second_argument_of_entropy(qutip):
    with pytest.raises(TypeError) as caught:
        entropy(q := qutip.ghz_state(3), [0, 1])
    assert follow(caught.value, r"entropy\(rho.*", rho=q) == pytest.approx(1)


@pytest.mark.parametrize("dims", [2, [2, 2, 2]])
def test_a_batch_of_tensors(rng, dims):
    kets = np.array([random_ket(rng, 8) for _ in range(5)])
    state = kets.reshape(5, 2, 2, 2)
    with pytest.raises(ValueError, match="the state has shape"):
        entropy(np.moveaxis(state, 0, -1), dims=dims, keep=0)
    with pytest.raises(ValueError, match="norm 1 together") as caught:
        entropy(state, dims=dims, keep=0)
    assert "sector" not in str(caught.value)
    mended = follow(caught.value, r"state\.reshape.*", state=state)
    np.testing.assert_allclose(partial_trace(mended, dims, keep=1), trace_ket(kets, [2, 2, 2], [1]))


def test_a_state_that_is_being_differentiated():
    autograd = pytest.importorskip("autograd")
    with pytest.raises(TypeError, match="computes no gradients; call pyforq outside"):
        autograd.grad(lambda t: entropy(t * BELL, 2, keep=0))(1.0)


def test_a_column_of_matrices():
    column = pytest.importorskip("pandas").Series([np.eye(2) / 2, np.diag([1.0, 0])])
    for state in (column, column.to_numpy()):
        with pytest.raises(TypeError, match="column of a table") as caught:
            entropy(state)
        np.testing.assert_allclose(entropy(follow(caught.value, r"list\(state\)", state=state)), [1, 0])


def test_a_region_of_a_lattice(rng):
    psi, grid = random_ket(rng, 64), np.arange(6).reshape(2, 3)
    mask, expected = grid % 3 < 2, trace_ket(psi, [2] * 6, [0, 1, 3, 4])
    for region in (grid[:, :2], np.where(mask), np.where(mask.ravel()), mask):
        with pytest.raises(TypeError, match="flat list") as caught:
            partial_trace(psi, 2, keep=region)
        keep = follow(caught.value, r"region\.ravel\(\)|np\.flatnonzero\(mask\)", region=region, mask=mask)
        np.testing.assert_allclose(partial_trace(psi, 2, keep=keep), expected)


def test_complex_numbers_from_a_matlab_file(rng, tmp_path):
    rho = random_state(rng, 4)
    with pytest.importorskip("h5py").File(tmp_path / "state.mat", "w") as file:
        file["rho"] = rho.T.copy().view([("real", float), ("imag", float)])  # MATLAB stores it by columns
        for state in (file["rho"], file["rho"][()]):
            with pytest.raises(TypeError, match="MATLAB") as caught:
                partial_trace(state, 2, keep=0)
            np.testing.assert_array_equal(follow(caught.value, r"\(state.*\)\.T", state=state), rho)


@pytest.mark.parametrize("function", [pyforq.purity, pyforq.l1_coherence, pyforq.bloch_vector])
def test_a_part_in_the_place_of_dims_with_no_selection(qutip, function):
    q = qutip.w_state(3)
    with pytest.raises(ValueError, match="leave dims out: for a part write keep=2"):
        function(q, 2)
    with pytest.raises(ValueError, match=r"for a part write keep=\[0, 1\]"):
        function(q, [0, 1])
    np.testing.assert_allclose(function(q, [2, 2, 2]), function(q), atol=1e-15)


def test_parts_that_cannot_be_dims(qutip):
    q = qutip.w_state(3)
    for call, advice in [
        (lambda: pyforq.negativity(q, 0, 1), "write a=0, b=1"),
        (lambda: pyforq.concurrence(q, [0, 2]), r"write keep=\[0, 2\]"),
        (lambda: entropy(q, 0), "write keep=0"),
    ]:
        with pytest.raises(ValueError, match=advice):
            call()
    assert pyforq.concurrence(q, keep=[0, 2]) == pytest.approx(2 / 3)
