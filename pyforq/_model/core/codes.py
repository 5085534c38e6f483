"""The codes of the kernels. fortran/meson.build reads this file for C and Fortran, so keep to `NAME = number`."""

from enum import IntEnum


class Operation(IntEnum):
    """What is done with subsystems. Fortran has these as `op_general` and so on."""

    GENERAL = 0
    HERMITIAN = 1
    BLOCH = 2
    KET = 3
    TRANSPOSE = 4  # of the subsystems that a selection keeps
    KET_TRANSPOSE = 5


class Measure(IntEnum):
    """What a kernel of fortran/kernels/measures/ finds for each item. Fortran has `of_entropy` and so on."""

    HERMITIAN_PART = 1
    POSITIVE_PART = 2
    CONCURRENCE = 3
    MODULI = 4
    MODULI_BY_ROWS = 5
    ENTROPY = 6
    NEGATIVE_SUM = 7
    MIN_OVER_MAX = 8
    CONDITIONED = 9
    SINGULAR_VALUES = 10
    TRACE_IF_STATE = 11
    PIVOTED_FACTOR = 12
