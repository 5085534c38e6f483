"""Partial traces and reduced density matrices, computed in Fortran."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from . import libforq, paper
from ._bloch import bloch_vector, from_bloch_vector, gell_mann
from ._marginals import marginals
from ._measures import entanglement_entropy, entropy, l1_coherence, mutual_information, purity
from ._native import VERSION as _VERSION
from ._plan import Plan, plan
from ._traces import bloch_reduce, partial_trace, partial_trace_he, partial_trace_ket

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
    "Plan",
    "bloch_reduce",
    "bloch_vector",
    "crosscheck",
    "entanglement_entropy",
    "entropy",
    "from_bloch_vector",
    "gell_mann",
    "l1_coherence",
    "libforq",
    "marginals",
    "mutual_information",
    "paper",
    "partial_trace",
    "partial_trace_he",
    "partial_trace_ket",
    "plan",
    "purity",
]
