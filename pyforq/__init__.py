"""Partial traces, reduced density matrices and entanglement measures, computed in Fortran.

A state is a ket, a matrix or a stack of them, and `dims` lists the dimensions of its subsystems, which
count from 0 at the leftmost Kronecker factor. Start with `partial_trace` for a reduced state, and with
`entanglement_entropy` or `negativity` for entanglement. Fermions and restricted bases need a `Space`.
Entropies are in bits by default. Names that start with an underscore are private.

`pyforq.libforq` has LibForQ's routines under their own names, `pyforq.paper` the methods of the paper
behind them, and `pyforq.crosscheck` a comparison with a build of LibForQ. The command ``pyforq info``, or
``python -m pyforq info``, prints the version, compiler, instruction set and threads.

Examples
--------
Half of a Bell pair is maximally mixed, and has one bit of entropy:

>>> bell = np.array([1, 0, 0, 1]) / 2**0.5
>>> pyforq.partial_trace(bell, [2, 2], keep=0)
array([[0.5, 0. ],
       [0. , 0.5]])
>>> float(pyforq.entanglement_entropy(bell, [2, 2], keep=0).round(12))
1.0
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from . import libforq, paper
from ._api.bloch import bloch_vector, from_bloch_vector, gell_mann
from ._api.coherence import l1_coherence
from ._api.comparisons import fidelity, nearest_state, relative_entropy, trace_distance
from ._api.entanglement import concurrence, entanglement_of_formation, log_negativity, negativity
from ._api.entropies import entanglement_entropy, entropy, entropy_profile, purity
from ._api.information import (
    conditional_entropy,
    conditional_mutual_information,
    mutual_information,
    mutual_information_matrix,
    tripartite_information,
)
from ._api.marginals import marginals
from ._api.mixtures import Mixture
from ._api.plans import Plan, plan
from ._api.progress import progress
from ._api.spectra import entanglement_spectrum, schmidt_decomposition, schmidt_values
from ._api.traces import bloch_reduce, partial_trace, partial_trace_he, partial_trace_ket
from ._api.transposes import partial_transpose
from ._engine.native.extension import VERSION as _VERSION
from ._engine.spectra.schmidt import SchmidtDecomposition
from ._model.bases.spaces import Space

if _TYPE_CHECKING:
    from . import crosscheck
else:

    def __getattr__(name: str) -> object:
        # crosscheck brings in subprocess and more, which most programs never need.
        if name == "crosscheck":
            return _import_module(".crosscheck", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


__version__ = _VERSION
__all__ = [
    "Mixture",
    "Plan",
    "SchmidtDecomposition",
    "Space",
    "bloch_reduce",
    "bloch_vector",
    "concurrence",
    "conditional_entropy",
    "conditional_mutual_information",
    "crosscheck",
    "entanglement_entropy",
    "entanglement_of_formation",
    "entanglement_spectrum",
    "entropy",
    "entropy_profile",
    "fidelity",
    "from_bloch_vector",
    "gell_mann",
    "l1_coherence",
    "libforq",
    "log_negativity",
    "marginals",
    "mutual_information",
    "mutual_information_matrix",
    "nearest_state",
    "negativity",
    "paper",
    "partial_trace",
    "partial_trace_he",
    "partial_trace_ket",
    "partial_transpose",
    "plan",
    "progress",
    "purity",
    "relative_entropy",
    "schmidt_decomposition",
    "schmidt_values",
    "trace_distance",
    "tripartite_information",
]

# Tracebacks, help() and pickles name the package, whatever its layout.
for _name in __all__:
    if callable(_public := globals().get(_name)):
        _public.__module__ = __name__
