"""Each message that suggests a call is followed, and has to lead to the right value."""

import re

import dask.array as da
import numpy as np
import pytest
import qutip
from definition import random_ket, random_state, shannon, trace_ket, trace_operator
from qiskit import quantum_info as qi
from scipy import sparse

import pyforq

rng = np.random.default_rng(0)
psi, rho = random_ket(rng, 8), random_state(rng, 8)
vectors = np.linalg.eigh(rho).eigenvectors
q, sector = qutip.Qobj(rho, [[2] * 3] * 2), pyforq.Space([2] * 3, basis=[4, 2, 1])
w, spins = np.array([0.6, 0, 0.8]), 2 * np.eye(3, dtype=int) - 1
ENTROPY_PSI, ENTROPY_RHO = shannon(trace_ket(psi, [2] * 3, [0])), shannon(trace_operator(rho, [2] * 3, [0]))
ENTROPIES = [shannon(trace_ket(vector, [2] * 3, [0])) for vector in vectors.T]
ENTROPY_W = shannon(np.diag(w**2))
NAMES = vars(qi) | globals() | {name: getattr(pyforq, name) for name in pyforq.__all__}


class Lazy:
    """This mimics a PyTorch tensor after `conj()`, or one that needs gradients."""

    def __init__(self, numbers, flag):
        self.numbers, self.flag = numbers, flag

    def __array__(self, dtype=None, copy=None):
        if self.flag:
            raise RuntimeError(f"can't call numpy() on a tensor with {self.flag}")
        return self.numbers

    def is_conj(self):
        return self.flag == "conj"

    def is_neg(self):
        return False

    def resolve_conj(self):
        return Lazy(self.numbers.conj(), None) if self.is_conj() else self

    def detach(self):
        return Lazy(self.numbers, None)

    resolve_neg = cpu = resolve_conj


class Hilbert:
    """This mimics NetKet's space of three spins, one of which is down."""

    __module__ = "netket.hilbert.spin"
    shape = (2, 2, 2)

    def all_states(self):
        return -spins

    def states_to_local_indices(self, states):
        return (1 - states) // 2


class Fermions(Hilbert):
    """This mimics NetKet's space of two fermions in three modes."""

    n_fermions = 2

    def states_to_local_indices(self, states):
        return (1 + states) // 2


# A call with a gap, the mistake that fills it, and a pattern for what the message says to put there instead.
REPLACEMENTS = [
    ("entanglement_entropy({}, 2, keep=0)", vectors, r"returns them, ([^;]*)", ENTROPIES),
    ("entanglement_entropy({}, 2, keep=0)", vectors.T, r"its rows, pass (.*?);", ENTROPIES),
    ("entanglement_entropy({}, 2, keep=0)", vectors[:, :4], r"rows: pass (.*)", ENTROPIES[:4]),
    ("entanglement_entropy({}, [2, 2], keep=0)", np.diag([0.6, 0.8]), r"CI matrix, (.*)", ENTROPY_W),
    ("entanglement_entropy({}, sector, keep=0)", np.c_[w, w], r"columns, pass (.*)", ENTROPY_W),
    ("entropy({}, dims=2, keep=0)", vectors[:, :3], r"columns, pass (.*)", ENTROPIES[:3]),
    ("entropy({}, dims=2, keep=0)", vectors.T[:3], r"row, pass (.*?) or", ENTROPIES[:3]),
    ("entropy({}, dims=2, keep=0)", psi[None], r"row, pass (.*?) or", ENTROPY_PSI),
    ("entropy({}, normalize=True)", w**2, r"probabilities pass (.*?), and", ENTROPY_W),
    ("entropy({}, normalize=True)", w**2, r"a column, (.*?), and", 0),
    ("entropy({})", np.ma.masked_equal(np.diag(w**2), 0), r"use (.*?) if", ENTROPY_W),
    ("entropy({})", rho.astype(np.clongdouble), r"as in (.*)", shannon(rho)),
    ("entropy({})", Lazy(rho, "gradients"), r"as in (.*); any gradients are then lost", shannon(rho)),
    ("entropy({})[0]", pyforq.marginals(psi, 2, [[0], [1, 2]]), r"pass (state.*)", ENTROPY_PSI),
    ("entropy({})[0]", pyforq.marginals(q, None, 1), r"pass (state.*)", ENTROPY_RHO),
    ("entropy({})[0]", pyforq.marginals(sparse.csr_array(rho), 2, 1), r"pass (state.*)", ENTROPY_RHO),
    ("entropy({}, normalize=True)", qutip.to_super(qutip.sigmax()), r"pass (.*)", 0),
    ("entropy({}, normalize=True)", qi.Kraus([np.eye(2), np.diag([1, -1])]), r"pass (.*)", 1),
    ("partial_trace({}, keep=1).data[0, 1]", qi.Pauli("YI"), r"pass (.*)", -2j),
    ("partial_trace({}, keep=1).data[0, 1]", qi.SparsePauliOp(["YI", "XI"]), r"pass (.*?) for", 2 - 2j),
    ("partial_trace({}, keep=1)[1].data[0, 1]", qi.PauliList(["YI", "XI"]), r", or (.*) for a list", 2),
    ("partial_trace({}, sector, keep=0)[1, 1]", da.from_array(w), r"pass (.*)", 0.36),
    ("from_bloch_vector({})[0, 0]", np.array([1, 0, 0j]), r"pass (.*)", 1),
    ("entropy(w, dims=Space(2, basis={}), keep=0)", spins, r"pass (.*)", ENTROPY_W),
    ("entropy(w, dims=Space(2, basis={}), keep=0)", spins / 2, r"pass (.*)", ENTROPY_W),
    ("entropy(w, dims=Space([2] * 3, basis={}), keep=0)", np.isin(range(8), [1, 2, 4]), r"pass (.*)", ENTROPY_W),
    ("entropy(rho, dims=2, trace_out={})", [False, True, True], r"; (.*) gives them$", ENTROPY_RHO),
    ("entropy(rho, dims=2, keep={})", [True, False, False], r"; (.*) gives them", ENTROPY_RHO),
    ("entropy(w, dims={}, keep=0)", Hilbert(), r"pass (.*)", ENTROPY_W),
    ("partial_trace(w, {}, keep=[0, 2])[1, 2]", Fermions(), r"pass (.*)", -0.48),
    ("negativity(q, None, {})", np.array([True, False, False]), r"; (.*) gives", pyforq.negativity(rho, 2, 0)),
]
# A mistaken call, what its message says, and the call that this leads to; None if that is the pattern's own group.
CALLS = [
    ("negativity(q, 0)", r"write (.*)", None, qutip.negativity(q, 0)),
    ("log_negativity(q, [0])", r"write (.*)", None, qutip.negativity(q, 0, logarithmic=True)),
    ("mutual_information(q, [0], [1, 2])", r"write (.*)", None, qutip.entropy_mutual(q, [0], [1, 2], 2)),
    ("entropy(rho, [2, 4])", r"instead, as in (.*)", None, shannon(rho)),
    ("entropy(rho, 8, keep=0)", "dims=2 for qubits", "entropy(rho, 2, keep=0)", ENTROPY_RHO),
    ("entropy(q, 4, keep=0)", "write base=4", "entropy(q, base=4, keep=0)", ENTROPY_RHO / 2),
    ("marginals(q, 1)", r"state, None, 1\)", "entropy(marginals(q, None, 1)[0,])", ENTROPY_RHO),
    ("entanglement_entropy(rho, 2, keep=0)", r"entropy\(rho, dims=", "entropy(rho, dims=2, keep=0)", ENTROPY_RHO),
    (
        "entanglement_entropy([rho], 2, keep=0)",
        r"entropy\(rho, dims=",
        "entropy([rho], dims=2, keep=0)",
        ENTROPY_RHO,
    ),
    ("entanglement_entropy(w, 2, keep=0)", "Space", "entanglement_entropy(w, sector, keep=0)", ENTROPY_W),
    ("entanglement_entropy(w, [2] * 3, keep=0)", "Space", "entanglement_entropy(w, sector, keep=0)", ENTROPY_W),
    ("entropy(np.diag(w**2), dims=[2] * 3, keep=0)", "Space", "entropy(np.diag(w**2), dims=sector, keep=0)", ENTROPY_W),
    (
        "entanglement_entropy(vectors[:, :3], [2] * 3, keep=0)",
        "its columns, pass state.T",
        "entanglement_entropy(vectors[:, :3].T, [2] * 3, keep=0)",
        ENTROPIES[:3],
    ),
    ("entropy(3 * rho)", "normalize=True", "entropy(3 * rho, normalize=True)", shannon(rho)),
    ("entropy(np.diag([1.01, -0.01]))", "nearest_state", "entropy(nearest_state(np.diag([1.01, -0.01])))", 0),
    ("partial_trace(rho, 2, [0, 2])", "keep=", "entropy(partial_trace(rho, 2, keep=[0]))", ENTROPY_RHO),
    (
        "partial_trace(rho, 2, keep=[True, False, False])",
        "as ssys",
        "entropy(partial_trace(rho, 2, [True, False, False]))",
        ENTROPY_RHO,
    ),
    (
        "partial_trace_he(psi, 2, keep=0)",
        "partial_trace_ket",
        "entropy(partial_trace_ket(psi, 2, keep=0))",
        ENTROPY_PSI,
    ),
    (
        "bloch_reduce(sparse.csr_array(rho), 2, keep=0)",
        "partial_trace_he",
        "entropy(partial_trace_he(sparse.csr_array(rho), 2, keep=0))",
        ENTROPY_RHO,
    ),
    (
        "partial_transpose(q, [1, 0, 0])",
        r"subsystems=\[0\]",
        "partial_transpose(q, subsystems=[0]).full()",
        qutip.partial_transpose(q, [1, 0, 0]).full(),
    ),
    (
        "partial_transpose(w, sector, subsystems=0)",
        r"trace_out=\[\]",
        "partial_transpose(partial_trace(w, sector, trace_out=[]), 2, subsystems=0)[0, 5]",
        0.48,
    ),
    ("concurrence(psi)", "dims and keep", "concurrence(w, sector, keep=[0, 2])", 0.96),
    (
        "partial_trace([Statevector(psi)], 2, keep=2)",
        "endian='little'",
        "entropy(partial_trace([Statevector(psi)], 2, keep=2, endian='little'))",
        [ENTROPY_PSI],
    ),
    ("entropy(q, dims=[4, 2], keep=0)", "leave dims out", "entropy(q, keep=0)", ENTROPY_RHO),
]


def message_of(call, names):
    """Return the message of the error that evaluating `call` raises."""
    with pytest.raises((TypeError, ValueError)) as caught:
        eval(call, names)
    return str(caught.value)


@pytest.mark.parametrize(("call", "mistake", "pattern", "expected"), REPLACEMENTS, ids=range(len(REPLACEMENTS)))
def test_a_hint_about_an_argument(call, mistake, pattern, expected):
    names = NAMES | dict.fromkeys(["state", "psi", "p", "tensor", "gamma", "basis", "mask", "hilbert"], mistake)
    hint = re.search(pattern, message_of(call.format("state"), names))[1]
    np.testing.assert_allclose(eval(call.format("state" * (hint[0] == ".") + hint), names), expected, atol=1e-9)


@pytest.mark.parametrize(("mistake", "pattern", "corrected", "expected"), CALLS, ids=[row[0] for row in CALLS])
def test_a_hint_about_a_call(mistake, pattern, corrected, expected):
    hint = re.search(pattern, message_of(mistake, dict(NAMES)))
    np.testing.assert_allclose(eval(corrected or hint[1], NAMES | {"state": q}) if hint else None, expected, atol=1e-7)


def test_advice_that_would_mislead_is_withheld():
    assert "gamma.real" not in message_of("from_bloch_vector([0, 1j, 0])", dict(NAMES))
    assert "values()" not in message_of("entropy({'00': 500, '11': 500})", dict(NAMES))
    assert "trace_out" not in message_of("partial_transpose(psi, Space(2, fermionic=True), subsystems=0)", dict(NAMES))


def test_lazy_views_are_resolved():
    for state in (Lazy(rho.conj(), "conj"), [Lazy(rho.conj(), "conj")]):
        np.testing.assert_allclose(pyforq.partial_trace(state, 2, keep=0).squeeze(), trace_operator(rho, [2] * 3, [0]))


def test_a_jax_tracer_gets_advice_of_its_own():
    tracer = type("Tracer", (), {"__module__": "jax._src.core", "_trace": None})()
    message = message_of("entropy(state)", NAMES | {"state": tracer})
    assert ("outside" in message, "detach" in message) == (True, False)


@pytest.mark.parametrize("sites", [30, 80])
def test_a_reduced_state_that_is_too_large_points_to_the_measures(sites):
    dims, keep, ket = (
        pyforq.Space(2, basis=np.eye(sites, dtype=int)),
        range(sites * 4 // 5),
        np.full(sites, sites**-0.5),
    )
    for state in (ket, np.outer(ket, ket), *[sparse.coo_array(ket)] * (sites > 63)):
        names = NAMES | {"state": state, "dims": dims, "keep": keep}
        for call in ("partial_trace(state, dims, keep=keep)", "marginals(state, dims, [[0], keep])"):
            with pytest.raises(MemoryError) as caught:
                eval(call, names)
            of_entropy, of_spectrum = re.search("as in (.*) or (.*)", str(caught.value)).groups()
            assert eval(of_entropy, names) == pytest.approx(shannon(np.diag([0.8, 0.2])))
            assert eval(of_spectrum, names)[:2] == pytest.approx([0.8, 0.2])
