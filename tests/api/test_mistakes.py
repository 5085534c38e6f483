"""Every measure meets every kind of mistake. It is refused, and the way forward gives the right value."""

import re
from typing import NamedTuple

import dask.array as da
import numpy as np
import pytest
import qutip
import scipy
from definition import projector, random, random_ket, random_state
from qiskit.quantum_info import Statevector
from scipy.linalg import expm

import pyforq

OF_KETS = ["entanglement_entropy", "schmidt_values", "schmidt_decomposition"]
OF_A_PART = ["entropy", "purity", "l1_coherence", "bloch_vector", "entanglement_spectrum"]
OF_TWO_QUBITS = ["concurrence", "entanglement_of_formation"]
OF_TWO_PARTS = ["negativity", "log_negativity", "mutual_information", "conditional_entropy"]
OF_THREE_PARTS = ["conditional_mutual_information", "tripartite_information"]
OF_MANY_PARTS = ["entropy_profile", "mutual_information_matrix"]
COMPARISONS = ["fidelity", "trace_distance", "relative_entropy"]
MEASURES = OF_KETS + OF_A_PART + OF_TWO_QUBITS + OF_TWO_PARTS + OF_THREE_PARTS + OF_MANY_PARTS + COMPARISONS
OF_MATRICES = MEASURES[len(OF_KETS) :]

rng = np.random.default_rng(0)
PSI, RHO, SIGMA = random_ket(rng, 8), random_state(rng, 8), random_state(rng, 8)
VECTORS = np.linalg.qr(random(rng, (8, 8))).Q
STATES = np.array([random_state(rng, 8) for _ in range(3)])
P, NEARLY_PURE = rng.dirichlet(np.ones(8)), np.array([0.9996, 0, 0, 0, 0, 0, 0, 0.0004])
QUBITS = [2] * 3
X, Y, Z = (pauli.full() for pauli in (qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()))
# This is a state, within the tolerance, whether or not its axes are read as alternating.
PAIR = (np.eye(4) + 0.96 * np.kron(X, X) + 0.13 * (np.kron(Z, np.eye(2)) + np.kron(np.eye(2), Z))) / 4
PAIR += (0.0225 * np.kron(Z, Z) - 0.016 * np.kron(Y, Y)) / 4
TRIPLE = np.kron(PAIR, np.diag([0.7, 0.3]))


def test_the_table_has_every_measure():
    others = "partial_|bloch_reduce|from_|gell_|plan|marginals|nearest|libforq|paper|crosscheck|progress|[A-Z]"
    assert set(MEASURES) == {name for name in pyforq.__all__ if not re.match(others, name)}


def measure(name, state, dims=2, **keywords):
    """Measure a state of three qubits, so that all three are checked if the measure can look at that many."""
    function = getattr(pyforq, name)
    if name in COMPARISONS:
        return function(state, SIGMA, dims, **keywords)
    if name in OF_TWO_PARTS + OF_THREE_PARTS:
        return function(state, dims, *([0, [1, 2]] if name in OF_TWO_PARTS else [0, 1, 2]), **keywords)
    if name in OF_MANY_PARTS:
        return function(state, dims, [[0], [1, 2]], **keywords)
    found = function(state, dims=dims, keep=[0, 1], **keywords)
    return found.values if name == "schmidt_decomposition" else found


class Mistake(NamedTuple):
    state: object
    advice: str  # a pattern whose group is code for the state, or else a keyword
    meant: object
    measures: list = MEASURES
    normalize: tuple = (None, True, False)
    dims: object = 2


MISTAKES = {
    "a ket that is not normalised": Mistake(2 * PSI, r"pass (normalize=True)", PSI, normalize=(None,)),
    "a Gibbs state that is not": Mistake(
        expm(RHO), r"pass (normalize=True)", expm(RHO) / expm(RHO).trace(), OF_MATRICES, (None,)
    ),
    "one such ket in a stack": Mistake(
        np.array([PSI, 1.001 * PSI])[..., None],
        r"at \[1\].*pass (normalize=True)",
        np.array([PSI, PSI])[..., None],
        normalize=(None,),
    ),
    "probabilities": Mistake(P, r"probabilities pass (.*?), and", np.diag(P), OF_MATRICES),
    "probabilities of norm near 1": Mistake(
        NEARLY_PURE, r"probabilities pass (.*?), and", np.diag(NEARLY_PURE), OF_MATRICES
    ),
    "probabilities with rounding errors": Mistake(
        NEARLY_PURE + np.array([1e-20j, -1e-17, 0, 0, 0, 0, 0, 0]),
        r"probabilities pass (.*?), and",
        np.diag(NEARLY_PURE),
        OF_MATRICES,
    ),
    "eigenvalues from eigvals": Mistake(
        (EIGENVALUES := np.linalg.eigvals(RHO)), r"probabilities pass (.*?), and", np.diag(EIGENVALUES), OF_MATRICES
    ),
    "rows of probabilities": Mistake(
        np.array([P] * 3), r"probabilities,? pass (p.*\))", np.array([np.diag(P)] * 3), OF_MATRICES
    ),
    "a ket whose squares underflow": Mistake(1e-200 * PSI, r"pass (normalize=True)", PSI, normalize=(None,)),
    "a flattened matrix that is nearly pure": Mistake(
        (ALMOST := 0.9998 * projector(PSI) + 0.0002 * RHO).ravel(), r"pass (state.*?), and", ALMOST, OF_A_PART, (None,)
    ),
    "probabilities for a ket": Mistake(NEARLY_PURE, r"pass a column, (.*?), and", NEARLY_PURE[:, None], OF_KETS),
    "a flattened density matrix": Mistake(RHO.ravel(), r"pass (state.*?), and", RHO, OF_A_PART, (None,)),
    "all eigenvectors": Mistake(VECTORS, r"as eigh returns them, (?:pass )?([^;]*)", VECTORS.T[..., None]),
    "batches of eigenvectors": Mistake(
        np.array([VECTORS] * 2), r"as eigh returns them, (?:pass )?([^;]*)", np.array([VECTORS.T] * 2)[..., None]
    ),
    "some eigenvectors": Mistake(
        np.linalg.qr(random(rng, (8, 4))).Q, r"(?:rows:|columns,) pass ([^;]*)", None, [*OF_KETS[:2], *OF_MATRICES]
    ),
    "density matrices for kets": Mistake(STATES, r"for a density matrix, use entropy", None, OF_KETS),
    "a list of d kets": Mistake(list(VECTORS), r"for kets pass (.*?), and", VECTORS[..., None], OF_MATRICES),
    "a batch axis last": Mistake(RHO[..., None], r"pass (state.*)", RHO, OF_MATRICES),
    "time as the last axis": Mistake(np.moveaxis(STATES, 0, -1), r"pass (np.*)", STATES, OF_MATRICES),
    "a ket's tensor with an integer dims": Mistake(
        PSI.reshape(QUBITS), r"(?:with|pass|matrix,) ((?:state|psi).ravel\(\))", PSI
    ),
    "alternating axes": Mistake(
        TRIPLE.reshape(QUBITS * 2).transpose(0, 3, 1, 4, 2, 5),
        r"if they alternate, pass (.*?);",
        TRIPLE,
        OF_MATRICES,
        dims=QUBITS,
    ),
    "an outer product of matrices": Mistake(
        np.tensordot(np.tensordot(*[np.full((2, 2), 0.5) + Z / 8 - X / 8] * 2, 0), np.eye(2) / 2, 0),
        r"if they alternate, pass (.*?);",
        np.kron(np.kron(*[np.full((2, 2), 0.5) + Z / 8 - X / 8] * 2), np.eye(2) / 2),
        OF_MATRICES,
        dims=QUBITS,
    ),
    "a negative eigenvalue": Mistake(np.diag([1.5, 0, 0, 0, 0, 0, 0, -0.5]), r"nearest_state", None, OF_MATRICES),
    "one triangle": Mistake(np.triu(projector(PSI)), r"both, pass (.*)", projector(PSI), OF_MATRICES),
    "one sparse triangle": Mistake(
        scipy.sparse.csr_array(np.tril(projector(PSI))), r"both, pass (.*)", projector(PSI), OF_MATRICES
    ),
}
MISTAKES["some eigenvectors"] = MISTAKES["some eigenvectors"]._replace(
    meant=MISTAKES["some eigenvectors"].state.T[..., None]
)
CASES = [
    pytest.param(name, mistake, normalize, id=f"{name}, {kind}, normalize={normalize}")
    for kind, mistake in MISTAKES.items()
    for name in mistake.measures
    for normalize in mistake.normalize
]


@pytest.mark.parametrize(("name", "mistake", "normalize"), CASES)
def test_a_mistaken_state(name, mistake, normalize):
    with pytest.raises(ValueError, match=mistake.advice) as caught:
        measure(name, mistake.state, mistake.dims, normalize=normalize)
    if mistake.meant is None:
        return
    code, keywords = re.search(mistake.advice, str(caught.value))[1], {}
    if "=" in code:
        code, keywords = "state", eval(f"dict({code})")
    mended = eval(code, {"np": np, "scipy": scipy} | dict.fromkeys(["state", "psi", "rho", "p"], mistake.state))
    np.testing.assert_allclose(measure(name, mended, **keywords), measure(name, mistake.meant), atol=1e-7)


@pytest.mark.parametrize("name", ["entanglement_entropy", "purity", "negativity", "fidelity"])
@pytest.mark.parametrize("kind", MISTAKES)
def test_the_same_on_dasks_workers(kind, name):
    mistake = MISTAKES[kind]
    if name in mistake.measures and isinstance(mistake.state, np.ndarray):
        for normalize in mistake.normalize:
            with pytest.raises(ValueError):  # noqa: PT011
                measure(name, da.from_array(mistake.state, 3), mistake.dims, normalize=normalize)


@pytest.mark.parametrize(
    "kind", ["one triangle", "one sparse triangle", "all eigenvectors", "a flattened density matrix"]
)
def test_a_mistaken_estimate(kind):
    mistake = MISTAKES[kind]
    with pytest.raises(ValueError, match=mistake.advice) as caught:
        pyforq.nearest_state(mistake.state)
    names = {"np": np, "scipy": scipy} | dict.fromkeys(["state", "rho"], mistake.state)
    mended = eval(re.search(mistake.advice, str(caught.value))[1], names)
    np.testing.assert_allclose(pyforq.fidelity(pyforq.nearest_state(mended), mistake.meant), 1)


def test_one_triangle_of_a_dask_matrix():
    rho = da.from_array(np.triu(projector(PSI)), 4)
    with pytest.raises(ValueError, match="triangles is zero") as caught:
        pyforq.entropy(rho, 2, keep=0)
    mended = eval(str(caught.value).partition("both, pass ")[2], {"np": np, "rho": rho})
    assert pyforq.entropy(mended, 2, keep=0) == pytest.approx(pyforq.entropy(PSI, 2, keep=0))


def test_a_flattened_dask_matrix():
    with pytest.raises(ValueError, match=r"pass state.reshape\(8, 8\)"):
        pyforq.purity(da.from_array(ALMOST.ravel(), 16))


def test_indices_in_the_place_of_the_base():
    with pytest.raises(TypeError, match=r"entropy\(rho, dims=..., keep=\[0, 1\]\)"):
        pyforq.entropy(RHO, [0, 1])


TRACES = {
    "partial_trace": lambda state, dims: pyforq.partial_trace(state, dims, keep=0),
    "plan": lambda state, dims: pyforq.plan(dims, keep=0)(state),
    "marginals": lambda state, dims: pyforq.marginals(state, dims, 1)[0,],
    "partial_transpose": lambda state, dims: pyforq.partial_transpose(state, dims, subsystems=0),
}
SHAPES = ["a list of d kets", "a batch axis last", "a ket's tensor with an integer dims", "alternating axes"]


@pytest.mark.parametrize("trace", TRACES.values(), ids=TRACES)
@pytest.mark.parametrize("kind", SHAPES)
def test_a_mistaken_shape_in_a_partial_trace(kind, trace):
    mistake = MISTAKES[kind]
    with pytest.raises(ValueError, match=mistake.advice) as caught:
        trace(mistake.state, mistake.dims)
    mended = eval(re.search(mistake.advice, str(caught.value))[1], {"np": np, "state": mistake.state})
    np.testing.assert_allclose(trace(mended, 2), trace(mistake.meant, 2))
    if isinstance(mistake.state, np.ndarray):
        with pytest.raises(ValueError, match=mistake.advice):
            np.asarray(trace(da.from_array(mistake.state, 3), mistake.dims))


def test_a_tensor_in_the_right_order_is_refused_only_if_the_other_is_a_state():
    with pytest.raises(ValueError, match=r"row axes come first, pass state.reshape\(4, 4\)"):
        pyforq.mutual_information(PAIR.reshape(2, 2, 2, 2), [2, 2])
    assert pyforq.mutual_information(PAIR, [2, 2]) == pytest.approx(0.8874, abs=1e-4)
    for matrix in (np.eye(4) / 4, projector(np.eye(4)[0]), projector(np.eye(4)[1]), projector(np.eye(2).ravel()) / 2):
        assert pyforq.entropy(matrix.reshape(2, 2, 2, 2), [2, 2], keep=0) == pyforq.entropy(matrix, 2, keep=0)


@pytest.mark.parametrize("name", MEASURES)
@pytest.mark.parametrize("scale", [0.9996, 1.0004])
@pytest.mark.parametrize("stack", [(), (3,)])
def test_a_trace_near_1_is_divided_out(name, scale, stack):
    for state in (PSI[:, None] if stack else PSI, *[RHO] * (name in OF_MATRICES)):
        state = np.broadcast_to(state, stack + state.shape)
        np.testing.assert_allclose(measure(name, scale * state), measure(name, state), atol=1e-12)


@pytest.mark.parametrize("name", MEASURES)
def test_a_zero_ket(name):
    for normalize in (None, True):
        with pytest.raises(ValueError, match="trace 0"):
            measure(name, np.zeros(8), normalize=normalize)


@pytest.mark.parametrize("name", sorted(set(MEASURES) - set(COMPARISONS)))
def test_one_subsystem(name):
    for state, dims in [(qutip.Qobj(PSI), None), (PSI, 8)]:
        with pytest.raises(ValueError, match=r"dims=2 for qubits|out of range"):
            measure(name, state, dims)
        np.testing.assert_allclose(measure(name, state, 2), measure(name, PSI), atol=1e-12)


def test_one_subsystem_in_a_partial_trace():
    for trace in (TRACES[name] for name in ("partial_trace", "marginals", "partial_transpose")):
        with pytest.raises(ValueError, match="give dims, as in dims=2 for qubits"):
            trace(qutip.Qobj(RHO), None)
        assert trace(qutip.Qobj(RHO), [8]).shape == (8, 8)
    with pytest.raises(ValueError, match="give dims"):
        pyforq.partial_trace(qutip.Qobj(RHO), keep=1)
    with pytest.raises(ValueError, match=r"say dims=\[8\]"):
        pyforq.partial_transpose(RHO, 8, subsystems=0)
    np.testing.assert_array_equal(pyforq.partial_trace(RHO, 8, keep=0), RHO)
    assert pyforq.entropy(qutip.maximally_mixed_dm(7), keep=0) == pytest.approx(np.log2(7))


@pytest.mark.parametrize("name", OF_KETS + OF_A_PART + OF_TWO_QUBITS + COMPARISONS)
def test_a_mask_for_indices(name):
    psi = np.kron([0.6, 0.8], [1, 0]) * 0.6 + [0, 0.8, 0, 0]
    arguments, function = (psi, np.eye(4) / 4)[: 1 + (name in COMPARISONS)], getattr(pyforq, name)
    if name in ("bloch_vector", *OF_TWO_QUBITS):
        swapped = psi.reshape(2, 2).T.ravel()
        np.testing.assert_allclose(function(psi, dims=2, keep=[1, 0]), function(swapped), atol=1e-12)
        return
    with pytest.raises(ValueError, match=r"write keep=0; if both are meant, keep=range\(2\)"):
        function(*arguments, dims=2, keep=[1, 0])


@pytest.mark.parametrize("name", ["entropy", "purity", "l1_coherence", "bloch_vector", *OF_TWO_QUBITS, *COMPARISONS])
def test_a_part_for_dims(name):
    q, function = qutip.Qobj(RHO, [QUBITS] * 2), getattr(pyforq, name)
    arguments = (q, SIGMA)[: 1 + (name in COMPARISONS)]
    with pytest.raises(ValueError, match="leave dims out: for a part write keep=2"):
        function(*arguments, dims=2)
    np.testing.assert_allclose(
        function(*arguments, dims=2, keep=[0, 2]), function(RHO, *arguments[1:], dims=2, keep=[0, 2])
    )


@pytest.mark.parametrize("name", MEASURES)
def test_qiskit_counted_from_the_left(name):
    with pytest.raises(ValueError, match="contradicts the Qiskit object"):
        measure(name, Statevector(PSI), None, endian="big")
    np.testing.assert_allclose(measure(name, Statevector(PSI), None), measure(name, PSI, endian="little"), atol=1e-12)


@pytest.mark.parametrize("name", ["purity", "l1_coherence", "bloch_vector"])
@pytest.mark.parametrize("d", [2, 8, 100])
def test_a_result_that_no_state_has(name, d):
    matrix = np.full((d, d), 1.1 / d) - np.eye(d) * 0.1 / d
    for state in (matrix, [matrix] * 2, qutip.Qobj(matrix).to("csr")):
        with pytest.raises(ValueError, match="no state's is above"):
            getattr(pyforq, name)(state)
    assert np.all(getattr(pyforq, name)(matrix, validate=False) == getattr(pyforq, name)(matrix.T, validate=False))


def test_what_is_meant_stays_quiet():
    drifted, branches = np.array([0.9999, 0, 0, 0]), random_ket(rng, 32).reshape(4, 8)
    assert pyforq.entropy(drifted) == pyforq.entanglement_entropy(drifted, 2, keep=0) == 0
    assert pyforq.entropy(RHO / np.linalg.norm(RHO), normalize=True) == pytest.approx(pyforq.entropy(RHO))
    expected = [pyforq.entropy(row / np.linalg.norm(row), 2, keep=0) for row in branches]
    for state, dims in [(branches, QUBITS), (branches[..., None], 2)]:
        np.testing.assert_allclose(pyforq.entanglement_entropy(state, dims, keep=0, normalize=True), expected)
    with pytest.raises(ValueError, match=r"state.ravel\(\). If its rows are meant, pass them as columns"):
        pyforq.entanglement_entropy(branches, 2, keep=0, normalize=True)
