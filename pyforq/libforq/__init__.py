"""LibForQ's routines, with its names, its inputs in its order, and its conventions.

Each function returns what is LibForQ's output argument, as complex128 or float64. Subsystems and
generators count from 1 where LibForQ's do. Redundant sizes are checked. No input is overwritten.
The values are right also where LibForQ's are not; the manual's page on LibForQ lists those cases.

Examples
--------
>>> from pyforq import libforq
>>> libforq.partial_trace(np.arange(16).reshape(4, 4), 4, [2, 2], 2, [1, 0], 2).real
array([[ 5.,  9.],
       [21., 25.]])
"""

from ._generators import bloch_vector_gellmann, corrmat_gellmann, gellmann
from ._measures import (
    chsh_2qb,
    coh_l1n,
    coh_re,
    concurrence_2qb,
    eentropy,
    eof_2qb,
    log_negativity,
    mutual_information,
    negativity,
    neumann,
    purity,
    shannon,
)
from ._models import ising_1d, state_thermal
from ._traces import (
    bloch_reduce,
    partial_trace,
    partial_trace_3,
    partial_trace_3_he,
    partial_trace_a,
    partial_trace_a_he,
    partial_trace_b,
    partial_trace_b_he,
    partial_trace_he,
)
from ._transposes import partial_transpose, partial_transpose_3, partial_transpose_a, partial_transpose_b

__all__ = [
    "bloch_reduce",
    "bloch_vector_gellmann",
    "chsh_2qb",
    "coh_l1n",
    "coh_re",
    "concurrence_2qb",
    "corrmat_gellmann",
    "eentropy",
    "eof_2qb",
    "gellmann",
    "ising_1d",
    "log_negativity",
    "mutual_information",
    "negativity",
    "neumann",
    "partial_trace",
    "partial_trace_3",
    "partial_trace_3_he",
    "partial_trace_a",
    "partial_trace_a_he",
    "partial_trace_b",
    "partial_trace_b_he",
    "partial_trace_he",
    "partial_transpose",
    "partial_transpose_3",
    "partial_transpose_a",
    "partial_transpose_b",
    "purity",
    "shannon",
    "state_thermal",
]

for _name in __all__:
    globals()[_name].__module__ = __name__
