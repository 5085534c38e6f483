"""Replaces the advice in an error about a state's shape, where the state itself shows what is wrong."""

from itertools import compress
from math import prod

import numpy as np

from ..._model.core.codes import Operation
from ..._model.core.numbers import Array
from ..._model.shapes.layouts import CI_HINT, SHAPE_HINT, layout_advice
from ..._model.shapes.samples import (
    has_unit_norm,
    has_unit_vectors,
    holds_probabilities,
    is_density_matrix,
    trace_if_positive,
)
from ..._model.shapes.state_shapes import KET, read_shape
from ..._model.shapes.tensors import flattened_shape
from ..._model.subsystems.selections import ParsedSelection
from ..containers.unwrapped import Unwrapped, spelled_for


def diagnosed(
    error: ValueError, state: Unwrapped, operation: Operation, parsed: ParsedSelection | None = None
) -> ValueError:
    """Return the error with advice from a diagnosis after its first clause, or as it is if there is none."""
    advice = "" if state.labels else _advice(state, operation, parsed)
    return ValueError(spelled_for(state, f"{str(error).partition('; ')[0]}; {advice}" if advice else str(error)))


def _advice(state: Unwrapped, operation: Operation, parsed: ParsedSelection | None) -> str:
    data, size = state.data, None
    if parsed is not None:
        if _fits(data.shape, operation, parsed):  # so the error is about the selection
            return ""
        size = parsed.basis_size or (prod(parsed.dims) if isinstance(parsed.dims, tuple) else None)
        strings = parsed.space and parsed.space._sector.strings
        if strings and size not in data.shape and data.shape[-2:] != strings.shape:
            return (
                f"a CI matrix in this Space has the shape {strings.shape}, with a row for each α string. Check the "
                f"number of active orbitals, and the numbers and order of electrons. Convert a CISD or selected CI "
                f"vector to a full CI matrix first"
            )
    # With two axes, a known size already tells rows from columns.
    if not isinstance(data, np.ndarray) or data.ndim < (2 if size is None else 3):
        return ""
    is_column = data.shape[-1] == 1
    if (is_column or operation is KET) and has_unit_vectors(data, -2 if is_column else -1):
        return ""  # they are read as they should be
    if not is_column and data.dtype.kind in "fc" and holds_probabilities(data):
        return "its rows sum to 1: if they hold probabilities, pass p[..., None] * np.eye(p.shape[-1])"
    return "" if _holds_states(data) else layout_advice(data)


def _holds_states(matrices: Array) -> bool:
    """Return whether the first matrix along the last two axes is a density matrix, and so is read as it should be."""
    return matrices.size > 0 and is_density_matrix(matrices[(0,) * (matrices.ndim - 2)])


def _fits(shape: tuple[int, ...], operation: Operation, parsed: ParsedSelection) -> bool:
    """Return whether the shape suits the dimensions, whatever is selected."""
    try:
        dimension = read_shape(flattened_shape(shape, operation, parsed), operation).dimension
        if parsed.dims is not None:
            parsed._replace(kind="keep", values=()).select(dimension)
    except ValueError:
        return False
    return True


def square_ket_error(state: Unwrapped) -> ValueError:
    """Return the error for square matrices in place of kets. It lists the readings that the numbers fit."""
    readings = [
        "for a density matrix, use entropy(rho, dims=..., keep=...) or negativity",
        "for the entanglement of an operator on n subsystems, flatten it with psi.reshape(*psi.shape[:-2], -1, 1), "
        "list dims twice, keep j and n + j for each subsystem j, and say normalize=True",
        "for kets in its rows, pass psi[..., None]",
        "for kets in its columns, as eigh returns them, psi.mT[..., None]",
        f"{CI_HINT}; for one ket held as a tensor that is no CI matrix, psi.ravel()",
    ]
    data = state.data
    if state.labels:  # the others are code for an array
        readings = readings[:1]
    elif isinstance(data, np.ndarray) and data.size:
        first, rows, columns = data[(0,) * (data.ndim - 2)], has_unit_vectors(data, -1), has_unit_vectors(data, -2)
        fits = [trace_if_positive(first) > 0, rows and columns, rows, columns, has_unit_norm(data)]
        if any(fits[1:]) or is_density_matrix(first):
            readings = list(compress(readings, fits))
        elif data.ndim > 2:
            readings = [SHAPE_HINT]
    return ValueError(f"psi has the square shape {data.shape[-2:]}, as a density matrix has; {'; '.join(readings)}")
