"""The constants that Python, C and Fortran share. fortran/meson.build reads this file, so keep to `NAME = number`."""

from enum import IntEnum


class Operation(IntEnum):
    """What is done with subsystems. Fortran has these as `op_general` and so on."""

    GENERAL = 0
    HERMITIAN = 1
    BLOCH = 2
    KET = 3
    TRANSPOSE = 4  # of the subsystems that a selection keeps
    KET_TRANSPOSE = 5
    KET_SQUARES = 6  # as KET, but only sums of the squared moduli are stored; see fortran/kernels/ket_tiles.f90.in


class NumberType(IntEnum):
    """The types that the kernels for traces and transposes compute in."""

    REAL_SINGLE = 0
    REAL_DOUBLE = 1
    COMPLEX_SINGLE = 2
    COMPLEX_DOUBLE = 3


class Status(IntEnum):
    """Why a kernel ended early. The bindings raise Python's exceptions for these; 0 is success."""

    NO_MEMORY = 1
    INTERRUPTED = 2
    NO_CONVERGENCE = 3


class Source(IntEnum):
    """What the input of fortran/kernels/spectra/, eigenvectors/ or band/ holds."""

    ANY_MATRICES = 0
    GRAM_MATRICES = 1  # exactly Hermitian and positive
    CUT_KETS = 2  # with tables that arrange their amplitudes as matrices M, whose Gram matrices M M† are meant
    MATRICES_FOR_BAND_REDUCTION = 3  # exactly Hermitian, and positive if an entropy is wanted; they are overwritten


class SolverOutput(IntEnum):
    """What those kernels find for each matrix."""

    WANTS_EIGENVALUES = 0
    WANTS_ENTROPY = 1  # and the trace, without eigenvalues
    WANTS_EIGENVECTORS = 2
    WANTS_POSITIVE_EIGENVECTORS = 3  # those of the other eigenvalues are zero
    WANTS_FACTOR = 4  # the same, or for a matrix that is well above singular, n equal weights and a Cholesky factor
    WANTS_TRACE_NORM = 5  # of the product A†B of two factors


class Step(IntEnum):
    """What fortran/kernels/states/ forms of each matrix, or of each pair, once it is repaired."""

    POSITIVE_PARTS = 0
    PARTIAL_TRANSPOSES = 1
    PARTIAL_TRACES = 2
    DIFFERENCE = 3
    TRACE_OF_PRODUCT = 4


class Treatment(IntEnum):
    """What it does to the Hermitian part of a matrix first. All but the first enter a difference with the trace 1."""

    AS_GIVEN = 0
    KNOWN_POSITIVE = 1
    REPAIRED = 2
    REPAIRED_WITH_EIGENVALUES = 3  # which are then found even if it needs no repair


class Lanes(IntEnum):
    """The limits of the kernels that put one matrix in each lane of a vector."""

    MIN_LANES_ITEMS = 3  # with fewer matrices, the idle lanes cost more than the others gain
    MAX_LANES_DIMENSION = 128  # up to this, the matrices in the lanes of a vector fit in L2 together


class Tiles(IntEnum):
    """The limit of the kernel that gives each thread whole matrices of a stack."""

    MAX_TILES_DIMENSION = 512  # beyond this the threads share each pass over a matrix, as they do if there is only one


class Squares(IntEnum):
    """The layout of the result of `KET_SQUARES`."""

    SQUARES_SIDE = 32  # of the blocks of the reduced state, each of which has one sum


class Kernel(IntEnum):
    """The kernels among which pyforq_strategy.f90 chooses, and then those of pyforq_spectra_job.f90."""

    OPERATOR_LINES = 1  # sweep lines of the matrix in memory order
    OPERATOR_ENTRIES = 2  # small results: one table over many items
    OPERATOR_INTERLEAVED = 3  # column-major stacks: vectors along the stack
    OPERATOR_DIRECT = 4  # small matrices with short sums: entry by entry
    OPERATOR_DIAGONAL = 5  # the Bloch route's diagonal, after another kernel
    KET_ITEMS = 6  # small kets: vectors along the stack
    KET_ROWS = 7  # very short sums: whole rows, written in order
    KET_QUBIT = 8  # one kept qubit: one fused pass, with no packing
    KET_DOTS = 9  # few kept states: vectors along the traced index
    KET_PANELS = 10  # many kept states: vectors along the kept index
    TRANSPOSE_TILES = 11  # partial transposes
    PREFETCHED_MIRROR = 12  # no kernel of its own: operator_lines, with the prefetches that suit Intel's processors
    GRAMS_IN_LANES = 13  # stacks of small kets: the Gram matrix and its reduction, with one ket in each lane
    MATRICES_IN_LANES = 14  # small matrices: Householder's reduction, with one matrix in each lane
    MATRICES_IN_TILES = 15  # larger ones: the tiled reduction, with each matrix on one thread
    SHARED_TILES = 16  # one matrix, or very large ones: the threads share the tiles of each
    BIDIAGONAL_REDUCTION = 17  # for trace norms, with each matrix on one thread
    BAND_TILES = 18  # large matrices: the reduction to a band, whose tiles the threads share
    KET_COLUMNS = 19  # of the first kind, for long kets that lie side by side: vectors along the stack


class Measure(IntEnum):
    """What a kernel of fortran/kernels/measures/ finds for each item. Fortran has `of_entropy` and so on.

    No `Kernel` has one of these codes.
    """

    HERMITIAN_PART = 21
    CONCURRENCE = 23
    SCREENED_SUM = 24
    MODULI_BY_ROWS = 25
    ENTROPY = 26
    NEGATIVE_SUM = 27
    MIN_OVER_MAX = 28
    ABSOLUTE_SUM = 29
    SINGULAR_VALUES = 30
    PIVOTED_FACTOR = 31
