"""The one place that chooses the route to the spectrum of a cut ket. `kets.spectrum_of_cut` runs it."""

from typing import NamedTuple

import numpy as np

from ..._model.checks.options import Orders, lowest_order
from ..._model.core.state_data import StateData
from ..._model.shapes.state_shapes import StateShape
from ..._model.subsystems.selections import Selection
from .. import routes
from ..inputs import Input
from ..linalg.low_rank import looks_low_rank
from ..routes import Route
from .cut_kets import Amplitudes, amplitudes_on_support, has_unlike_zeros, is_wide, starts_without_zeros
from .ket_stacks import suits_blocks_in_lanes, suits_cut_in_lanes


class CutPlan(NamedTuple):
    route: Route
    amplitudes: Amplitudes | None = None  # for KET_BLOCKS, which had to find them in order to be chosen


def plan_cut(given: Input, selection: Selection, orders: Orders) -> CutPlan:
    """Return the first route that suits these kets, this cut and these Rényi orders."""
    data, shape = given.data, given.shape
    if shape.stack and is_faster_one_by_one(data, shape, selection):
        return CutPlan(routes.ONE_BY_ONE)
    if shape.stack and lowest_order(orders) >= 1 and suits_blocks_in_lanes(given, selection):
        return CutPlan(routes.BLOCKS_IN_LANES)
    if (amplitudes := amplitudes_on_support(data, shape, selection)) is not None:
        return CutPlan(routes.KET_BLOCKS, amplitudes)
    if shape.stack and suits_cut_in_lanes(given, selection, orders):
        return CutPlan(routes.KETS_IN_LANES)
    return CutPlan(routes.GRAM_MATRIX)


def is_faster_one_by_one(data: StateData, shape: StateShape, selection: Selection) -> bool:
    """Return whether a stack's kets have blocks or low rank of their own, which the stack as a whole would hide."""
    if selection.sector is not None or not is_wide(selection) or not isinstance(data, np.ndarray) or not data.size:
        return False
    kets = data.reshape(shape.array_shape)
    return routes.ONE_BY_ONE.is_on and (
        has_unlike_zeros(kets) or (starts_without_zeros(kets) and looks_low_rank(kets, selection))
    )
