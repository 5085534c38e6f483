"""Says what to do about a state whose shape is refused."""

from itertools import compress
from math import isqrt, prod

import numpy as np

from ..._model.bases.spaces import Space
from ..._model.core.codes import Operation
from ..._model.core.numbers import Array
from ..._model.core.state_data import StateData, WeightedKets
from ..._model.shapes.samples import (
    has_unit_norm,
    has_unit_vectors,
    holds_probabilities,
    is_density_matrix,
    loaded_if_small,
    trace_if_positive,
)
from ..._model.shapes.state_shapes import BLOCH, HERMITIAN, KET, read_shape
from ..._model.shapes.tensors import flattened_shape
from ..._model.subsystems.selections import SECTOR_HINT, ParsedSelection
from ..containers.unwrapped import Unwrapped, spelled_for
from .misreadings import CI_HINT, SHAPE_HINT, axis_of_kets, matrices_advice, rows_first, tensor_ket_advice
from .mixtures import dims_error


def with_shape_advice(
    error: ValueError, state: Unwrapped, operation: Operation, parsed: ParsedSelection | None = None
) -> ValueError:
    """Return an error from reading a state, with advice if the state's shape is at fault."""
    problem, _, advice = str(error).partition("; ")
    shape = state.data.shape
    if isinstance(state.data, WeightedKets) and parsed and not _fits(state, operation, parsed):
        return dims_error(state.data, parsed.space or f"dims={parsed.dims}")
    if parsed is None or not _fits(state, operation, parsed):
        dims, space = (parsed.dims, parsed.space) if parsed else (None, None)
        size = (space and space._sector.size) or (prod(dims) if isinstance(dims, tuple) else None)
        cause = "" if state.labels else _ci_advice(shape, space) or _misreading(state.data, operation, size)
        advice = cause or advice or _advice_from_shape(shape, operation, size)
    return ValueError(spelled_for(state, f"{problem}; {advice}" if advice else problem))


def _ci_advice(shape: tuple[int, ...], space: Space | None) -> str:
    """Return advice for what could be meant as a CI vector in a restricted basis."""
    if space is None or space._sector.size in shape:
        return ""
    if strings := space._sector.strings:
        return (
            f"a CI matrix in this Space has the shape {strings.shape}, with a row for each α string. Check the number "
            f"of active orbitals, and the numbers and order of electrons. Convert a CISD or selected CI vector to a "
            f"full CI matrix first"
        )
    if prod(shape[-2:]) != space._sector.size:
        return ""
    return (
        "for a CI matrix pass state.ravel(), if the basis lists the determinants row by row, or use Space.determinants"
    )


def _misreading(data: StateData, operation: Operation, size: int | None) -> str:
    """Return advice if the numbers hold states in another way than they are read."""
    data = loaded_if_small(data)
    # With two axes, a known size already tells rows from columns.
    if not isinstance(data, np.ndarray) or not data.size or data.ndim < (2 if size is None else 3):
        return ""
    is_column = data.shape[-1] == 1
    if (is_column or operation is KET) and has_unit_vectors(data, -2 if is_column else -1):
        return ""  # they are read as they should be
    if not is_column and data.dtype.kind in "fc" and holds_probabilities(data):
        return "its rows sum to 1: if they hold probabilities, pass p[..., None] * np.eye(p.shape[-1])"
    if sum(extent > 1 for extent in data.shape) < 2 or is_density_matrix(data[(0,) * (data.ndim - 2)]):
        return ""
    if advice := matrices_advice(data):
        return advice
    if (axis := axis_of_kets(data)) is None:
        return tensor_ket_advice(data)
    if axis == data.ndim - 1:
        return "its rows have norm 1: for a ket in each row, pass state[..., None] or use partial_trace_ket"
    if axis == data.ndim - 2:
        return "its columns have norm 1: for kets in the columns, pass state.mT[..., None]"
    return f"it has norm 1 along axis {axis}: for kets along that, pass np.moveaxis(state, {axis}, -1)[..., None]"


def _advice_from_shape(shape: tuple[int, ...], operation: Operation, size: int | None) -> str:
    """Return advice for a shape that would fit as kets, and otherwise the plain advice on shapes."""
    could_be_kets = 0 < len(shape) < 3 and shape != (shape[0],) * 2 and size in (None, *shape)
    if operation in (HERMITIAN, BLOCH) and (could_be_kets or shape[-1:] == (1,)):
        return "for kets, use partial_trace_ket"
    if could_be_kets and len(shape) == 2:
        if operation is KET:
            return "if the kets are its columns, pass state.T"
        if shape[0] == 1:
            return (
                "if it is a bra, conjugate it into a ket: state.conj().T; if it is a ket that lies in a row, pass "
                "state.T or use partial_trace_ket"
            )
        ways = [
            "for a stack of kets with one in each row, pass state[..., None] or use partial_trace_ket",
            "if the kets are its columns, pass state.mT[..., None]",
        ]
        return "; ".join(compress(ways, [size in (None, shape[1]), size in (None, shape[0])]))
    sector_hint = SECTOR_HINT if size and max(shape, default=size) < size and prod(shape) % size else ""
    return f"{SHAPE_HINT}. dims must list every subsystem, kept or not{sector_hint}"


def tensor_error(shape: tuple[int, ...], dim: int) -> ValueError:
    """Return the error for a tensor that passes for a stack of single subsystems, since `dims` is one integer."""
    return ValueError(
        f"with dims={dim}, the shape {shape} would be a stack of states of one subsystem each; if it is one state held "
        f"as a tensor, list every subsystem in dims, and flatten a ket with state.ravel(); if the stack is meant, say "
        f"dims=[{dim}]"
    )


def _fits(state: Unwrapped, operation: Operation, parsed: ParsedSelection) -> bool:
    """Return whether the state's shape suits the dimensions, whatever is selected."""
    shape = state.data.shape if state.labels else flattened_shape(state.data.shape, operation, parsed)
    try:
        dimension = read_shape(shape, operation).dimension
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
    data = loaded_if_small(state.data)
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


def alternating_axes_error(tensor: Array) -> ValueError:
    """Return the error for an operator's tensor that is another state if its row and column axes alternate."""
    side = isqrt(tensor.size)
    return ValueError(
        f"the tensor is a density matrix if its row and column axes alternate, as from np.tensordot, Strawberry "
        f"Fields or TeNPy's get_rho_segment, and that is another operator than if its row axes come first. Give it "
        f"as a matrix: if they alternate, pass state.transpose{rows_first(tensor.ndim)}.reshape({side}, {side}); "
        f"if the row axes come first, pass state.reshape({side}, {side})"
    )
