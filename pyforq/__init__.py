"""Partial traces and reduced density matrices, computed in Fortran."""

from ._native import VERSION as _VERSION
from ._plan import Plan, plan
from ._traces import bloch_reduce, partial_trace, partial_trace_he, partial_trace_ket

__version__ = _VERSION
__all__ = ["Plan", "bloch_reduce", "partial_trace", "partial_trace_he", "partial_trace_ket", "plan"]
