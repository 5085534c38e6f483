"""LibForQ's routines, with its names, its inputs in its order, and its conventions.

Each function returns what is LibForQ's output argument, as complex128 or float64. Subsystems and
generators count from 1 where LibForQ's do. Redundant sizes are checked. The partial traces are right
on every mask, including those where LibForQ is not; docs/libforq.md lists them.

>>> from pyforq import libforq
>>> libforq.partial_trace(np.arange(16).reshape(4, 4), 4, [2, 2], 2, [1, 0], 2).real
array([[ 5.,  9.],
       [21., 25.]])
"""

from math import isfinite, prod
from typing import Any

import numpy as np

from ._api import bloch as _bloch
from ._api import coherence as _coherence
from ._engine import dense, extension
from ._engine.spectra import in_double, spectrum_of
from ._model.arguments import Dims, Mask, as_list, check_integer, check_real, show
from ._model.arrays import as_array
from ._model.forms import Form, Operation
from ._model.memory import require_memory
from ._model.numbers import Array
from ._model.selections import Selection, choose

__all__ = [
    "bloch_reduce",
    "bloch_vector_gellmann",
    "coh_l1n",
    "eentropy",
    "gellmann",
    "ising_1d",
    "mutual_information",
    "neumann",
    "partial_trace",
    "partial_trace_3",
    "partial_trace_3_he",
    "partial_trace_a",
    "partial_trace_a_he",
    "partial_trace_b",
    "partial_trace_b_he",
    "partial_trace_he",
    "purity",
    "state_thermal",
]

# LibForQ's least temperature, and how near to 0 or 1 an eigenvalue counts as nothing.
_CUT_OFF = 1e-15
# Up to this many entries, 1 MiB, a matrix is copied into the form that the Fortran routines take.
_COPIED_ENTRIES = 2**16


def partial_trace(rho: Any, d: int, di: Dims, nss: int, ssys: Mask, dr: int) -> Array:
    """Trace out the subsystems whose entry in `ssys` is 0. `di` has the dimensions of all `nss`."""
    return _masked("partial_trace", Operation.GENERAL, rho, d, di, nss, ssys, dr)


def partial_trace_he(rho: Any, d: int, di: Dims, nss: int, ssys: Mask, dr: int) -> Array:
    """`partial_trace` of a Hermitian matrix, from its diagonal and upper triangle."""
    return _masked("partial_trace_he", Operation.HERMITIAN, rho, d, di, nss, ssys, dr)


def partial_trace_a(rho: Any, da: int, db: int) -> Array:
    """Trace out a."""
    return _parties("partial_trace_a", Operation.GENERAL, rho, (1,), da=da, db=db)


def partial_trace_b(rho: Any, da: int, db: int) -> Array:
    """Trace out b."""
    return _parties("partial_trace_b", Operation.GENERAL, rho, (0,), da=da, db=db)


def partial_trace_3(rho: Any, da: int, db: int, dc: int) -> Array:
    """Trace out the middle party."""
    return _parties("partial_trace_3", Operation.GENERAL, rho, (0, 2), da=da, db=db, dc=dc)


def partial_trace_a_he(rho: Any, da: int, db: int) -> Array:
    """Trace out a, from the diagonal and upper triangle of a Hermitian matrix."""
    return _parties("partial_trace_a_he", Operation.HERMITIAN, rho, (1,), da=da, db=db)


def partial_trace_b_he(rho: Any, da: int, db: int) -> Array:
    """Trace out b, from the diagonal and upper triangle of a Hermitian matrix."""
    return _parties("partial_trace_b_he", Operation.HERMITIAN, rho, (0,), da=da, db=db)


def partial_trace_3_he(rho: Any, da: int, db: int, dc: int) -> Array:
    """Trace out the middle party, from the diagonal and upper triangle of a Hermitian matrix."""
    return _parties("partial_trace_3_he", Operation.HERMITIAN, rho, (0, 2), da=da, db=db, dc=dc)


def bloch_reduce(rho: Any, da: int, db: int) -> Array:
    """Trace out a by the paper's Gell-Mann route. LibForQ itself has no such routine."""
    return _parties("bloch_reduce", Operation.BLOCH, rho, (1,), da=da, db=db)


def gellmann(d: int, group: int, k: int, l: int) -> Array:  # noqa: E741
    """One generator: group 1 is diagonal (1 ≤ k < d, l unused), 2 symmetric, 3 antisymmetric (1 ≤ k < l ≤ d)."""
    d, group, k = (
        check_integer("d", d, least=2),
        check_integer("group", group),
        check_integer("k", k, least=1),
    )
    if group not in (1, 2, 3):
        raise ValueError(f"group must be 1 (diagonal), 2 (symmetric) or 3 (antisymmetric); got {group}")
    if group == 1:
        if k >= d:
            raise ValueError(f"a diagonal generator needs 1 ≤ k < d; got k={k}, d={d}")
        return _bloch.generator(d, k - 1)
    column = check_integer("l", l)
    if not k < column <= d:
        raise ValueError(f"an off-diagonal generator needs 1 ≤ k < l ≤ d; got k={k}, l={l}, d={d}")
    pair = (k - 1) * (2 * d - k) // 2 + column - k - 1
    return _bloch.generator(d, d - 1 + (group - 2) * d * (d - 1) // 2 + pair)


def bloch_vector_gellmann(d: int, rho: Any) -> Array:
    """(d/2) Tr(Γ_j ρ), from the lower triangle. The paper and `pyforq.bloch_vector` leave out the d/2."""
    matrix = in_double(_square(rho, d))
    return len(matrix) / 2 * _bloch.components(matrix)


def coh_l1n(d: int, rho: Any) -> float:
    """The l1-norm coherence, as twice the sum of the moduli above the diagonal."""
    return float(2 * np.abs(np.triu(in_double(_square(rho, d)), 1)).sum())


def purity(d: int, rho: Any) -> float:
    """The sum of the squared moduli of all entries."""
    return float(_coherence.purity(_square(rho, d)))


def neumann(d: int, rho: Any) -> float:
    """The entropy in bits, from the upper triangle. Eigenvalues outside (1e-15, 1 − 1e-15) count as nothing."""
    return _bits(_eigenvalues(_square(rho, d)))


def mutual_information(da: int, db: int, rho: Any) -> float:
    """S(a) + S(b) − S(ab) in bits, with `neumann`'s cut-offs."""
    s_a, s_b = neumann(da, partial_trace_b_he(rho, da, db)), neumann(db, partial_trace_a_he(rho, da, db))
    return s_a + s_b - neumann(prod(_sizes(da=da, db=db)), rho)


def eentropy(psi: Any, d: int, da: int, db: int, ssys: str) -> float:
    """The entropy in bits of side "a" or "b" of a ket, with `neumann`'s cut-offs."""
    dims, ket = _sizes(da=da, db=db), as_array(psi, "psi")
    _require_equal("d", d, prod(dims), "da*db")
    if ket.shape not in ((d,), (d, 1)):
        raise ValueError(f"psi has shape {ket.shape}, but expected ({d},)")
    if not isinstance(ssys, str) or ssys not in ("a", "b"):
        raise ValueError(f"ssys must be 'a' or 'b'; got {show(ssys)}")
    # Both sides have the same non-zero eigenvalues, and the smaller one has fewer spurious ones.
    smaller = Selection(dims, (dims.index(min(dims)),))
    return neumann(smaller.kept_size, _in_double_precision(ket.reshape(-1), Operation.KET, smaller))


def ising_1d(ns: int, h: float) -> Array:
    """The dense Hamiltonian −½ Σ σᶻσᶻ − h Σ σˣ of an open chain of `ns` spins."""
    ns, h = check_integer("ns", ns, least=1), _finite("h", h)
    require_memory(16 * 4 ** min(ns, 64), f"the dense Hamiltonian of {ns} spins")
    hamiltonian = np.zeros((2**ns, 2**ns), complex)
    states = np.arange(2**ns)
    walls = np.bitwise_count((states ^ (states >> 1)) & (2 ** (ns - 1) - 1))
    hamiltonian[states, states] = walls - (ns - 1) / 2
    for spin in range(ns):
        hamiltonian[states, states ^ (1 << spin)] = -h
    return hamiltonian


def state_thermal(kbt: float, h: Any, d: int) -> Array:
    """The Gibbs state of the Hamiltonian `h`, from its upper triangle, at a temperature of at least 1e-15."""
    kbt = kbt if isinstance(kbt, float) and kbt == np.inf else _finite("kbt", kbt)
    hamiltonian = in_double(_square(h, d, "h"))
    if not np.isfinite(np.triu(hamiltonian)).all():
        return np.full(hamiltonian.shape, complex(np.nan, np.nan))
    energies, states = np.linalg.eigh(hamiltonian if hamiltonian.imag.any() else hamiltonian.real, UPLO="U")
    weights = np.exp(-(energies - energies[0]) / max(kbt, _CUT_OFF))
    occupied = weights > 0
    roots = states[:, occupied] * np.sqrt(weights[occupied] / weights.sum())
    return _in_double_precision(roots.ravel(), Operation.KET, Selection(roots.shape, (0,))).astype(complex, copy=False)


def _masked(name: str, operation: Operation, rho: Any, d: int, di: Dims, nss: int, ssys: Mask, dr: int) -> Array:
    if as_list("di", di) is None:
        raise TypeError(f"di must list the dimension of every subsystem; got {show(di)}")
    choice = choose(di, ssys, None, None, "big")
    selection = choice.select(check_integer("d", d, least=1))
    _require_equal("nss", nss, len(selection.dims), "the length of di")
    _require_equal("dr", dr, selection.kept_size, "the product of the kept dimensions")
    mask = list(choice.values)
    sizes = (selection.size, list(selection.dims), len(mask), mask, selection.kept_size)
    return _call(name, operation, _square(rho, d), selection, sizes)


def _parties(name: str, operation: Operation, rho: Any, keep: tuple[int, ...], **sizes: int) -> Array:
    selection = Selection(_sizes(**sizes), keep)
    return _call(name, operation, _square(rho, selection.size), selection, selection.dims)


def _call(name: str, operation: Operation, rho: Array, selection: Selection, sizes: tuple[Any, ...]) -> Array:
    """Call the Fortran routine of this name, or its kernels directly where that would copy a large matrix."""
    side = selection.kept_size
    require_memory(16 * side**2, f"a complex128 result of shape ({side}, {side})")
    # The partial trace commutes with transposition; reading only the upper triangle does not.
    transposed = operation is Operation.GENERAL and not rho.flags.f_contiguous
    column_major = rho.T if transposed else rho
    if rho.size <= _COPIED_ENTRIES or (rho.dtype == complex and column_major.flags.f_contiguous and rho.flags.aligned):
        reduced = extension.call_routine(name, side, column_major, *sizes)
        return np.ascontiguousarray(reduced.T if transposed else reduced)
    return _in_double_precision(rho, operation, selection).astype(complex, copy=False)


def _in_double_precision(state: Array, operation: Operation, selection: Selection) -> Array:
    return dense.compute(state, Form(operation, (), selection.size), selection, widen=True)


def _from_upper_triangle(matrix: Array) -> Array:
    return _in_double_precision(matrix, Operation.HERMITIAN, Selection((len(matrix),), (0,)))


def _eigenvalues(matrix: Array) -> Array:
    return spectrum_of(_from_upper_triangle(matrix)).values


def _bits(values: Array) -> float:
    counted = np.where((values <= _CUT_OFF) | (values >= 1 - _CUT_OFF), 1, values)
    return float(0 - np.sum(counted * np.log2(counted)))


def _square(matrix: Any, d: int, name: str = "rho") -> Array:
    d, array = check_integer("d", d, least=1), as_array(matrix, name)
    if array.shape != (d, d):
        raise ValueError(f"{name} has shape {array.shape}, but the dimensions given call for ({d}, {d})")
    return array


def _sizes(**sizes: int) -> tuple[int, ...]:
    return tuple(check_integer(name, size, least=1) for name, size in sizes.items())


def _require_equal(name: str, given: int, expected: int, meaning: str) -> None:
    if check_integer(name, given, least=1) != expected:
        raise ValueError(f"{name}={given}, but it must be {meaning}, which is {expected}")


def _finite(name: str, value: object) -> float:
    if not isfinite(number := check_real(name, value)):
        raise ValueError(f"{name} must be finite; got {value}")
    return number
