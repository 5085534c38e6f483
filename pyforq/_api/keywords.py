"""Keyword arguments that the overloads of the public functions share. Only type checkers read this."""

from typing import TypedDict

from .._model.checks.arguments import Endian, Indices
from .._model.core.numbers import Array


class SelectionKeywords(TypedDict, total=False):
    keep: Indices | None
    trace_out: Indices | None
    endian: Endian | None


class TraceKeywords(SelectionKeywords, total=False):
    out: Array | None


class SpectrumKeywords(SelectionKeywords, total=False):
    tol: float
    normalize: bool | None
    validate: bool


class TransposeKeywords(TypedDict, total=False):
    subsystems: Indices
    endian: Endian | None
    out: Array | None
