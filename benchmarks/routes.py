"""Times each second implementation beside the same call with it switched off. One that shows no gain should go.

To add a route, write a generator that yields `race_without(...)` for a few inputs, and list it in `run`.
"""

import mmap
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from math import prod
from types import ModuleType

import numpy as np
from scipy import sparse

import pyforq
from pyforq import libforq
from pyforq._engine.fast_paths import pairs as small_pairs
from pyforq._engine.fast_paths import states as small_states
from pyforq._engine.linalg import eigenvectors
from pyforq._engine.measures import entropies
from pyforq._engine.spectra import kets
from pyforq._engine.spectra.pairs import factors
from pyforq._engine.storage import many, mapped, pieces
from pyforq._engine.storage.sparse import compressed
from pyforq._model.subsystems.selections import Selection
from pyforq.libforq import _traces as libforq_traces

from .cases import Array, random_array, random_states
from .measure import Call
from .races import Family, Race, run_families

# A route has to be this much faster than the call without it, to be worth its code.
MIN_GAIN = 1.2


def run(quick: bool, matching: str = "") -> None:
    routes = {
        "CSR operators: the Fortran kernel": csr_kernel,
        "mapped kets: passes shared by many subsets": shared_passes,
        "mapped kets: strided pieces, beside `ket_pieces`": strided_pieces,
        "libforq: the extension's fast path": libforq_fast_path,
        "libforq: large matrices read in place": libforq_in_place,
        "order 2 of a ket: no eigenvalues": second_order,
        "one small state: the fast paths": small_calls,
        "many parts of a short ket: one call": parts_in_one_call,
        "stacks of kets: Gram matrices in vector lanes": kets_in_lanes,
        "comparisons: eigenvectors of low rank": low_rank_matrices,
        "comparisons: Cholesky factors of full rank": full_rank_matrices,
    }
    families = [Family(name, MIN_GAIN, partial(races, quick)) for name, races in routes.items()]
    run_families("second routes", families, matching)


def patched(call: Call, module: ModuleType, attribute: str, value: object) -> Call:
    """Return a function that makes `call` while `module.attribute` is `value`."""
    original = getattr(module, attribute)

    def patched_call() -> object:
        setattr(module, attribute, value)
        try:
            return call()
        finally:
            setattr(module, attribute, original)

    return patched_call


def race_without(name: str, call: Call, module: ModuleType, attribute: str, off: object) -> Race:
    """Return a race of `call` against itself with `module.attribute` set to `off`, which switches a route off.

    The call as it stands is patched too, with the attribute's own value, so that both pay for the patching.
    """
    with_route = patched(call, module, attribute, getattr(module, attribute))
    return Race(name, with_route, {"route off": patched(call, module, attribute, off)})


def csr_kernel(quick: bool) -> Iterator[Race]:
    rng = np.random.default_rng(0)
    for qubits in (8,) if quick else (8, 16):
        # Like a Hamiltonian with a field: each row has its diagonal entry, and one for each flipped qubit.
        rows = np.arange(2**qubits, dtype=np.int32).repeat(qubits + 1)
        columns = rows ^ np.tile((1 << np.arange(qubits + 1, dtype=np.int32)) >> 1, 2**qubits)
        matrix = sparse.csr_array((rng.standard_normal(2 * len(rows)).view(complex), (rows, columns)))
        for kept in (1, 4, min(8, qubits - 1)):
            call = partial(_dense_partial_trace, matrix, list(range(kept)))
            yield race_without(f"{kept} of {qubits} qubits", call, compressed, "_MAX_DIMENSION", 0)


def _dense_partial_trace(matrix: sparse.csr_array, keep: list[int]) -> Array:
    reduced = pyforq.partial_trace(matrix, 2, keep=keep)
    return np.asarray(reduced.toarray() if sparse.issparse(reduced) else reduced)


def shared_passes(quick: bool) -> Iterator[Race]:
    """The route is for files larger than memory, so each pass starts with the file out of the system's cache."""
    for qubits in (20,) if quick else (20, 22):
        with _mapped_ket(2**qubits) as ket:
            call: Call = partial(pyforq.mutual_information_matrix, ket, 2)
            for module, reader in ((mapped, "compute"), (many, "_pieces")):
                call = patched(call, module, reader, partial(_read_uncached, ket, getattr(module, reader)))
            yield race_without(f"all pairs of {qubits} qubits", call, many, "_FEW_PASSES", sys.maxsize)


def strided_pieces(quick: bool) -> Iterator[Race]:
    """Ranges are short, and so slow, when a pass fixes subsystems on the right. On the left, the two tie."""
    for count in (8, 10):
        dims = [2 ** (20 - count)] + [2] * count
        with _mapped_ket(prod(dims)) as ket:
            call = partial(pyforq.mutual_information_matrix, ket, dims, list(range(1, len(dims))))
            yield race_without(
                f"all pairs of {count} qubits right of a mode", call, many, "_pieces", _pieces_from_ranges
            )


@contextmanager
def _mapped_ket(size: int) -> Iterator[Array]:
    with tempfile.NamedTemporaryFile() as file:
        file.write(random_array((size,)).tobytes())
        file.flush()
        os.fsync(file.fileno())
        yield np.memmap(file.name, complex, "r")


def _read_uncached(ket: Array, reader: Callable[..., object], *arguments: object) -> object:
    """Drop a mapped file's pages from the cache, which only Linux can do, and call `reader`."""
    if sys.platform == "linux" and isinstance(ket, np.memmap) and isinstance(ket.base, mmap.mmap) and ket.filename:
        ket.base.madvise(mmap.MADV_DONTNEED)
        with open(ket.filename, "rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return reader(*arguments)


def _pieces_from_ranges(ket: Array, dims: tuple[int, ...], fixed: set[int]) -> Iterator[Array]:
    """Yield what `many._pieces` does, but joined from the ranges of `ket_pieces`, the other slicer."""
    free = Selection(dims, tuple(subsystem for subsystem in range(len(dims)) if subsystem not in fixed))
    for piece in patched(lambda: list(pieces.ket_pieces(free, 1)), pieces, "_MIN_TERMS", 1)():
        yield np.concatenate([ket[part] for part in piece.slices], dtype=complex)


def libforq_fast_path(quick: bool) -> Iterator[Race]:
    for d in (2, 4, 8):
        rho = random_array((d * d, d * d))
        calls: dict[str, Call] = {
            "partial_trace": partial(libforq.partial_trace, rho, d * d, [d, d], 2, [1, 0], d),
            "partial_trace_a_he": partial(libforq.partial_trace_a_he, rho, d, d),
        }
        for name, call in calls.items():
            yield race_without(f"`{name}`, {d} × {d}", call, libforq_traces, "run_fast_path", lambda *_: None)


def libforq_in_place(quick: bool) -> Iterator[Race]:
    for d in (20,) if quick else (20, 48):
        rho = random_array((d * d, d * d))
        for matrix in (rho.real.copy(), rho.astype(np.complex64)):
            call = partial(libforq.partial_trace_a, matrix, d, d)
            yield race_without(f"{d} × {d}, {matrix.dtype}", call, libforq_traces, "_MAX_COPIED_ENTRIES", sys.maxsize)


def _declines(*arguments: object) -> None:
    """Stand in for a route that returns None where it does not apply."""


def second_order(quick: bool) -> Iterator[Race]:
    """The next float after 2 gives the same entropy from the eigenvalues."""
    for qubits in (16,) if quick else (14, 16, 20):
        entropy = partial(pyforq.entanglement_entropy, random_array((2**qubits,)), 2, keep=range(qubits // 2))
        yield Race(f"{qubits} qubits", partial(entropy, alpha=2), {"route off": partial(entropy, alpha=2 + 1e-15)})


def small_calls(quick: bool) -> Iterator[Race]:
    psi, phi = (ket / np.linalg.norm(ket) for ket in random_array((2, 16)))
    rho, sigma = random_states(4, (2,), 8)
    calls: dict[str, Call] = {
        "ket_entropy": partial(pyforq.entanglement_entropy, psi, 2, keep=[0, 1]),
        "entropy": partial(pyforq.entropy, rho),
        "mutual_information": partial(pyforq.mutual_information, rho, 2, 0, 1),
        "schmidt_values": partial(pyforq.schmidt_values, psi, 2, keep=[0, 1]),
        "negativity": partial(pyforq.negativity, rho, 2, 0),
        "concurrence": partial(pyforq.concurrence, rho),
        "fidelity": partial(pyforq.fidelity, psi, phi),
        "trace_distance": partial(pyforq.trace_distance, rho, sigma),
        "relative_entropy": partial(pyforq.relative_entropy, rho, sigma),
    }
    for name, call in calls.items():
        yield race_without(name, call, small_states if name in vars(small_states) else small_pairs, name, _declines)


def parts_in_one_call(quick: bool) -> Iterator[Race]:
    for qubits in (10,) if quick else (8, 10, 12):
        for function in (pyforq.entropy_profile, pyforq.mutual_information_matrix):
            call = partial(function, random_array((2**qubits,)), 2, normalize=False)
            name = f"`{function.__name__}`, {qubits} qubits"
            yield race_without(name, call, entropies, "spectra_of_small_parts", _declines)


def kets_in_lanes(quick: bool) -> Iterator[Race]:
    for qubits in (8,) if quick else (6, 8, 12):
        stack = random_array((2**20 >> qubits, 2**qubits))
        call = partial(pyforq.entanglement_entropy, stack, 2, keep=range(qubits // 2), normalize=False)
        yield race_without(f"{qubits} qubits", call, kets, "spectrum_of_cut_in_lanes", _declines)


def low_rank_matrices(quick: bool) -> Iterator[Race]:
    for dimension in (256,) if quick else (64, 256, 1024):
        call = partial(pyforq.fidelity, *random_states(dimension, (2,), 2))
        yield race_without(f"{dimension} rows", call, eigenvectors, "low_rank_eigenvectors", _declines)


def full_rank_matrices(quick: bool) -> Iterator[Race]:
    for dimension in (256,) if quick else (64, 256):
        call = partial(pyforq.fidelity, *random_states(dimension, (2,), 2 * dimension))
        yield race_without(f"{dimension} rows", call, factors, "cholesky_factors", _declines)
