"""Sums of the entropies of a state's parts, in nats."""

from itertools import combinations
from typing import Any

import numpy as np

from ..._model.core.memory import new_array
from ..._model.core.numbers import Array
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subsets, cached_by_subsets
from ..spectra.kets import spectrum_of_cut
from ..spectra.matrices import positive_part, spectrum_of_matrices
from ..spectra.parts import spectrum_of_part
from ..spectra.validation.checks import State
from ..storage import compact_trace
from .formulas import not_negative, renyi_entropy
from .profiles import entropies_of_parts


def mutual_information(state: State, a: Selection, b: Selection) -> Any:
    """The parts are those of the repaired joint state."""
    joint, shape = a.joined(b), state.shape
    matrices, cut = (None, None) if shape.has_kets else compact_trace(state.data, shape, joint)
    validated = state.accept(spectrum_of_cut(state, joint) if matrices is None else spectrum_of_matrices(matrices))
    if matrices is None or not state.was_repaired:
        spectra = [spectrum_of_part(state, a), spectrum_of_part(state, b)]
    else:
        positive, shape = positive_part(state, matrices)[0], shape._replace(dimension=matrices.shape[-1])
        within = (part.within(joint) if cut is None else cut.within_rows(part, joint) for part in (a, b))
        spectra = [spectrum_of_matrices(compact_trace(positive, shape, part)[0]) for part in within]
    nats = renyi_entropy(validated.of_part(spectra[0]), 1) + renyi_entropy(validated.of_part(spectra[1]), 1)
    return not_negative(nats - renyi_entropy(validated, 1), validated)


def pairwise_mutual_information(state: State, whole: Selection, parts: Subsets) -> Array:
    """(..., parts, parts). The entropy of nothing is the least that it can be, whatever the trace."""
    matrix = new_array((*state.shape.stack, len(parts), len(parts)), float)
    keeps, first, second = _with_pairs(parts)
    nats = entropies_of_parts(state, whole, keeps, 1.0)
    values = np.maximum(nats[..., first] + nats[..., second] - nats[..., len(parts) + 1 :], nats[..., [len(parts)]])
    if state.was_repaired:  # so a part is not what its pair's positive part gives
        for number, (a, b) in enumerate(combinations(map(whole.keeping, parts), 2)):
            values[..., number] = mutual_information(state, a, b)
    matrix[...] = 0
    matrix[..., first, second] = matrix[..., second, first] = values
    return matrix


@cached_by_subsets
def _with_pairs(parts: Subsets) -> tuple[Subsets, Array, Array]:
    """The parts, nothing, and then the pairs; and each pair's two parts."""
    return (*parts, (), *(a + b for a, b in combinations(parts, 2))), *np.triu_indices(len(parts), 1)
