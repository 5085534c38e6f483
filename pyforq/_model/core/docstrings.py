"""Hold the text that public docstrings share, and insert it at import, as SciPy's doccer does.

A line of a docstring that reads `%(name)s` becomes the entry of that name. The text is numpydoc, and so reST: put
anything that has a `|` or a `*`, or that ends in `_`, between double backticks.
"""

from collections.abc import Callable
from typing import TypeVar

_Function = TypeVar("_Function", bound=Callable[..., object])

_CONTAINERS = """\
    It can be an array-like, a Dask array, one SciPy sparse state, a QuTiP or Qiskit object, or a
    list of QuTiP or Qiskit objects, as a solver returns."""

_ANY_STATE = f"""\
    A ket (d,), a matrix (d, d), a stack of matrices (..., d, d), or a stack of kets as columns,
    (..., d, 1). A square array is a matrix. For kets in rows pass ``psi[..., None]``, and for the
    eigenvectors from ``eigh`` pass ``psi.T[..., None]``. A `pyforq.Mixture` can stand for a
    matrix, except in `pyforq.partial_transpose` and `pyforq.nearest_state`.
{_CONTAINERS}"""

_KETS = f"""\
psi : array_like or quantum object
    A ket (d,), or a stack of kets in rows, (..., d), or as columns, (..., d, 1).
{_CONTAINERS}"""

_DIMS = """\
    The subsystems' dimensions, whose product is d, or one integer if all are equal: 2 for qubits.
    Fermions and restricted bases need a `pyforq.Space`, or a QuSpin basis, in its place."""

_OWN_DIMS = "    Only QuTiP and Qiskit objects, which carry their own dimensions, can do without it."

_ENDIAN = """\
endian : {"big", "little"}, optional
    "big" makes subsystem 0 the leftmost Kronecker factor. "little" makes it the rightmost, as in
    Qiskit, for the dimensions, the indices and the result alike. The default is "little" for Qiskit's
    and CUDA-Q's states, and "big" for all else. A Qiskit object refuses "big"."""

_TOL = """\
tol : float, default 1e-3
    How far a matrix may be from a state. Its anti-Hermitian part (by the Frobenius norm) and its
    negative eigenvalues (by their sum) may each reach `tol` times its trace, and are then removed.
    Beyond that, only what rounding can explain passes."""

_NORMALIZE = """\
normalize : bool, optional
    By default the state is divided by its trace, which must be within 1e-3 of 1. True divides by any
    positive trace, and a ket by its norm. False computes on what was given, but the comparisons and the
    measures that take a logarithm of the trace still count one within 1e-3 of 1 as 1."""

_VALIDATE = """\
validate : bool, default True
    With False you vouch for the numbers. Trace, Hermiticity and positivity are neither checked nor
    repaired, the result is not clipped, and only ``normalize=True`` divides by the trace. A negative
    eigenvalue under a root or a logarithm counts as zero."""

_NO_STATE = """\
Raises
------
ValueError
    If the shape does not fit the other arguments, the trace is not 1 and `normalize` is not given, or a
    matrix is further from a state than `tol` allows. Also if the array or the selection probably means
    something else, as a list of probabilities or a mask does."""

_SHARED = {
    # States
    "state": f"state : array_like or quantum object\n{_ANY_STATE}",
    "rho": f"rho : array_like or quantum object\n{_ANY_STATE}",
    "two_states": f"""\
rho, sigma : array_like or quantum object
    The two states: kets or matrices in any mix, whose stacks and lists broadcast.
{_ANY_STATE}""",
    "hermitian_rho": f"""\
rho : array_like or quantum object
    A Hermitian operator (d, d), or a stack of them (..., d, d). Only the upper triangle and the real
    parts of the diagonal are used, and Hermiticity is not checked.
{_CONTAINERS}""",
    "kets": _KETS,
    "measured_kets": f"""\
{_KETS}
    Square arrays (..., d, d) are refused, since they could be density matrices: pass such kets as columns.""",
    # Subsystems
    "dims": f"dims : int, sequence of int or Space, optional\n{_DIMS}\n{_OWN_DIMS}",
    "required_dims": f"dims : int, sequence of int or Space\n{_DIMS}",
    "plain_dims": f"""\
dims : int or sequence of int, optional
    The subsystems' dimensions, whose product is d, or one integer if all are equal: 2 for qubits.
    A `pyforq.Space` with fermions or a restricted basis is refused.
{_OWN_DIMS}""",
    "selection": f"""\
ssys : sequence of {{0, 1}}, optional
    LibForQ's mask, with an entry for every subsystem: 1 keeps it and 0 traces it out. It is no list
    of indices: ``[0, 1]`` keeps only the second of two. Select with just one of `ssys`, `keep` and
    `trace_out`.
keep : int or sequence of int, optional
    The subsystems to keep, in the order that the reduced state has them. Indices start at 0, and
    negative ones count from the end.
trace_out : int or sequence of int, optional
    The subsystems to trace out. The rest stay in order.
{_ENDIAN}""",
    "optional_part": f"""\
dims : int, sequence of int or Space, optional
{_DIMS}
    It is needed only to select a part, and QuTiP and Qiskit objects carry their own.
keep : int or sequence of int, optional
    Measure the reduced state of these subsystems, not the whole. Indices start at 0, and negative
    ones count from the end.
trace_out : int or sequence of int, optional
    Measure what is left when these subsystems are traced out. Give at most one of `keep` and `trace_out`.
{_ENDIAN}""",
    "two_parts": """\
a, b : int or sequence of int
    The subsystems of two disjoint parts. Indices start at 0, and negative ones
    count from the end. Any other subsystems are traced out.""",
    "three_parts": """\
a, b, c : int or sequence of int
    The subsystems of three disjoint parts; all are required. Indices start at 0, and negative ones
    count from the end. Any other subsystems are traced out.""",
    "transposed_parts": """\
a : int or sequence of int
    The subsystems of the part that is transposed. Indices start at 0, and negative ones count from
    the end. It can be left out only if there are exactly two subsystems.
b : int or sequence of int, optional
    The subsystems of the other part, disjoint from `a`. Any that are in neither are traced out first.
    The default is all the rest.""",
    "endian": _ENDIAN,
    # Options
    "out": """\
out : numpy.ndarray, optional
    A writeable array of the result's shape and type, to write into and return. It must not overlap
    the input, which has to be a NumPy array.""",
    "base": """\
base : float, default 2
    The base of the logarithm: 2 gives bits, and ``np.e`` nats.""",
    "alpha": """\
alpha : float or sequence of float, default 1
    The order α of the entropy S, from 0 to ``np.inf``. Order 1 is von Neumann's, −Tr(ρ log ρ), and any
    other is Rényi's, log(Tr ρ^α)/(1 − α). Below order 1, eigenvalues of the size of the input's
    rounding errors count as zero. A list of orders adds a last axis to the result.""",
    "checks": f"{_TOL}\n{_NORMALIZE}\n{_VALIDATE}",
    "screened_checks": f"""\
tol : float, default 1e-3
    How far a matrix may be from a state, relative to its trace. No eigenvalues are found, and nothing is
    repaired: a matrix is refused if its diagonal, two of its rows, or the result is impossible for a state.
{_NORMALIZE}
validate : bool, default True
    With False nothing is checked or clipped, and only ``normalize=True`` divides by the trace.""",
    "ket_checks": f"""\
tol : float, default 1e-3
    How far a state may be from Hermitian and positive, relative to its trace. Every measure takes it,
    but a ket needs no such allowance.
{_NORMALIZE}
{_VALIDATE}""",
    # Results
    "reduced": """\
numpy.ndarray or quantum object
    The reduced operator (k, k), or a stack (..., k, k), where k is the product of the kept dimensions.
    It is not normalised. A SciPy, Dask, QuTiP or Qiskit input gives one of its own library, and a list
    of objects a list. Single and double precision keep their type, and integers become float64.""",
    "value": """\
numpy.float64 or numpy.ndarray
    One number for one state. A stack or a list gives an array of its shape, (...).""",
    "value_by_order": """\
numpy.float64 or numpy.ndarray
    One number for one state. A stack or a list gives an array of its shape, (...), and a list of
    orders in `alpha` adds a last axis.""",
    "value_by_pair": """\
numpy.float64 or numpy.ndarray
    One number for two states. Stacks or lists give an array of the shape that they broadcast to.""",
    # Whole sections
    "trace_errors": """\
Raises
------
ValueError
    If the shape does not fit the dimensions, the selection names a subsystem twice or one that does not
    exist, or the array has another likely reading, as a tensor with an integer for the dimensions has.
MemoryError
    At once, if the result would be larger than the machine's memory.""",
    "measure_errors": _NO_STATE,
    "ket_errors": """\
Raises
------
ValueError
    If `psi` holds square matrices, its shape does not fit the other arguments, or its norm is not 1 and
    `normalize` is not given. Also if the array or the selection probably means something else.""",
    "two_qubit_errors": f"{_NO_STATE}\n    Also if the state, or its part, is not of two qubits.",
    "paper": """\
References
----------
J. Maziero, "Computing partial traces and reduced density matrices", Int. J. Mod. Phys. C 28,
1750005 (2017), https://arxiv.org/abs/1601.07458.""",
    # pyforq.libforq
    "d": "d : int\n    The dimension of the whole space.",
    "da_db": "da, db : int\n    The dimensions of the parties a and b, in the order a ⊗ b.",
    "da_db_dc": "da, db, dc : int\n    The dimensions of the parties a, b and c, in the order a ⊗ b ⊗ c.",
    "di": "di : sequence of int\n    The dimension of each subsystem, from the leftmost factor. Their product is `d`.",
    "nss": "nss : int\n    The number of subsystems, which is the length of `di`.",
    "ssys_dr": """\
ssys : sequence of {0, 1}
    A mask with an entry for every subsystem: 1 keeps it and 0 traces it out.
dr : int
    The dimension of the result, which is the product of the kept dimensions.""",
    "upper_triangle": "Only its upper triangle and the real parts of its diagonal are used.",
    "lower_triangle": "Only its lower triangle and the real parts of its diagonal are used.",
    "cut_offs": """\
As in LibForQ, values outside (1e-15, 1 − 1e-15) add nothing to an entropy, and the input is not
normalised. A value above 1.001 raises ``ValueError``; nothing else is checked.""",
    "size_errors": """\
Raises
------
ValueError
    If the sizes do not agree with each other or with the array's shape.""",
    # pyforq.paper
    "two_parties": """\
dims : int or sequence of int
    The dimensions ``[da, db]`` of the parties a ⊗ b, or one integer if they are equal.""",
    "three_parties": """\
dims : int or sequence of int
    The dimensions ``[da, db, dc]`` of the parties a ⊗ b ⊗ c, or one integer if they are equal.""",
    "basis": """\
basis : array_like, optional
    A (db, db) matrix whose columns are orthonormal kets of b. The default is the computational basis.
    The result is the same in every basis, to rounding.""",
    "method_errors": """\
Raises
------
ValueError
    If an argument is not as described, or the method would take more than 10¹² operations.""",
}


def with_shared_text(function: _Function) -> _Function:
    """Fill in the placeholders of a function's docstring, and return the same function, so that calls cost no more."""
    if function.__doc__ is not None:  # `python -OO` drops docstrings
        filled, *pieces = function.__doc__.split("%(")
        for piece in pieces:
            name, _, rest = piece.partition(")s")
            new_line = filled[filled.rindex("\n") :]  # with the placeholder's indentation
            filled += _SHARED[name].replace("\n", new_line) + rest
        function.__doc__ = filled
    return function
