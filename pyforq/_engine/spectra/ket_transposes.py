"""The partial transpose of a ket's reduced state on two parts a and b, one block at a time.

A conserved quantity sorts the states of a, of b and of the rest c into classes, and the ket into dense tensors
ψ[α, β, γ]. The entries of the transpose between the classes (α, β) and (α', β') are then

    T[(i, j), (i', j')] = Σ_γ Σ_k ψ[α', β, γ](i', j, k) conj ψ[α, β', γ](i, j', k),

so each of its blocks can be made from the ket, and the reduced state itself never has to be.
"""

from collections import defaultdict
from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.core.memory import as_double, require_memory
from ..._model.core.numbers import Array
from ..._model.subsystems.selections import Selection
from .. import routes
from ..inputs import Input
from ..linalg.hermitian import hermitian_spectrum
from ..linalg.kernels import negative_sum
from ..native import blas
from ..sectors.blocks import BlockLayout, find_blocks
from ..sectors.cuts import cut_of
from ..sectors.matrices import Entries, diagonal_blocks
from .cut_kets import amplitudes_on_support

# Each pair of tensors costs some 20 µs in Python, so on average it has to give this many entries of the transpose.
_MIN_ENTRIES_PER_PRODUCT = 1000
# Smaller parts cannot reach that, and are not looked at.
_MIN_DIMENSION = 1024
# The tensors may have this many entries for each amplitude. With more zeros, the sparse reduced state is the cheaper.
_MAX_PADDING = 8
# This bounds the time that is spent on finding out.
_MAX_TENSORS = 1024


class NegativeSums(NamedTuple):
    sums: Array  # for each ket, minus the sum of the negative eigenvalues of the transpose
    traces: Array


class _Tensor(NamedTuple):
    alpha: int
    beta: int
    shape: tuple[int, int, int]
    start: int  # in the array of all tensors


@routes.TRANSPOSED_KET_BLOCKS.attempt
def negative_sums_of_kets(given: Input, a: Selection, b: Selection) -> NegativeSums | None:
    """Return those sums if the kets are sparse, in a `Space` or mostly zeros, and the two parts are large."""
    joint, shape = a.union(b), given.shape
    if joint.kept_size < _MIN_DIMENSION or not prod(shape.stack):
        return None
    if (amplitudes := amplitudes_on_support(given.data, shape, joint, searches=True)) is None:
        return None
    of_a, of_b, of_joint = (cut_of(part, shape.dimension, amplitudes.support) for part in (a, b, joint))
    cuts = [(of_a.rows, of_a.columns), (of_b.rows, of_b.columns), (of_joint.columns, of_joint.rows)]
    layouts = [find_blocks(*cut) for cut in cuts]
    if (arranged := _arranged(layouts, [rows.numbers for rows, _ in cuts])) is None:
        return None
    by_gamma, places, size = arranged
    pairs = [(p, q) for tensors in by_gamma for p in tensors for q in tensors]
    if sum(prod(p.shape[:2]) * prod(q.shape[:2]) for p, q in pairs) < _MIN_ENTRIES_PER_PRODUCT * len(pairs):
        return None

    blocks, found = _by_block(pairs, len(layouts[1].heights)), NegativeSums(*np.zeros((2, *shape.stack, 1)))
    for index in np.ndindex(shape.stack):
        ket = as_double(of_joint.expand(amplitudes.values[index]))
        tensors = np.zeros(size, ket.dtype)
        tensors[places] = ket
        with np.errstate(all="ignore"):
            found.traces[index] = blas.vecdot(ket, ket).real
            for block in blocks:
                found.sums[index] += negative_sum(hermitian_spectrum(_block_of_transpose(tensors, block)).values)
    return NegativeSums(found.sums[..., 0], found.traces[..., 0])


def _arranged(layouts: list[BlockLayout], states: list[Array]) -> tuple[list[list[_Tensor]], Array, int] | None:
    """Return the tensors for each γ, each amplitude's place among their entries, and the number of those entries.

    For each of a, b and c, `states` has the number of each amplitude's state, and `layouts` that state's class.
    """
    counts = [len(layout.heights) for layout in layouts]
    if max(counts) > _MAX_TENSORS:
        return None
    classes = [layout.row_blocks[numbers] for layout, numbers in zip(layouts, states, strict=True)]
    keys, owners = np.unique(np.ravel_multi_index(classes, counts), return_inverse=True)
    triples = np.unravel_index(keys, counts)
    shapes = np.array([layout.heights[of_part] for layout, of_part in zip(layouts, triples, strict=True)])
    if len(keys) > _MAX_TENSORS or shapes.prod(0, float).sum() > _MAX_PADDING * len(owners):
        return None
    sizes, places = shapes.prod(0), np.zeros(len(owners), np.int64)
    for layout, numbers, lengths in zip(layouts, states, shapes, strict=True):
        places = places * lengths[owners] + layout.row_positions[numbers]
    starts, by_gamma = np.cumsum(sizes) - sizes, defaultdict(list)
    for alpha, beta, gamma, lengths, start in zip(*triples, shapes.T.tolist(), starts.tolist(), strict=True):
        by_gamma[gamma].append(_Tensor(int(alpha), int(beta), tuple(lengths), start))
    return list(by_gamma.values()), places + starts[owners], int(sizes.sum())


def _by_block(pairs: list[tuple[_Tensor, _Tensor]], betas: int) -> list[list[tuple[_Tensor, _Tensor]]]:
    """Group the pairs (p, q) by their block of the transpose. Each adds to its classes of rows (q.alpha, p.beta)."""
    rows, columns = np.array([(q.alpha * betas + p.beta, p.alpha * betas + q.beta) for p, q in pairs]).T
    links = np.unique([rows, columns], axis=1)
    members, _ = diagonal_blocks(Entries(links[0], links[1], np.zeros((0, links.shape[1]))))
    first_members = {member: block[0] for stack in members for block in stack.tolist() for member in block}
    blocks = defaultdict(list)
    for row, pair in zip(rows.tolist(), pairs, strict=True):
        blocks[first_members[row]].append(pair)
    return list(blocks.values())


def _block_of_transpose(tensors: Array, pairs: list[tuple[_Tensor, _Tensor]]) -> Array:
    spans, dimension = {}, 0
    for p, q in pairs:
        if (q.alpha, p.beta) not in spans:
            spans[q.alpha, p.beta] = slice(dimension, dimension := dimension + q.shape[0] * p.shape[1])
    require_memory(3 * dimension**2 * tensors.itemsize, f"a block of {dimension:,} rows of the partial transpose")
    block = np.zeros((dimension, dimension), tensors.dtype)
    for p, q in pairs:
        left, right = (tensors[t.start : t.start + prod(t.shape)].reshape(-1, t.shape[2]) for t in (p, q))
        term = blas.matmul(left, right.conj().T).reshape(*p.shape[:2], *q.shape[:2]).transpose(2, 1, 0, 3)
        block[spans[q.alpha, p.beta], spans[p.alpha, q.beta]].reshape(term.shape)[...] += term
    return block
