"""Warn of calls that are valid, but probably not what was meant."""

import inspect
import warnings


class NormalizationWarning(UserWarning):
    """A measure was given a state whose trace is not 1, and `normalize` does not say what to do about it."""


class PrecisionWarning(UserWarning):
    """The input's precision cannot determine a value, so the result is only a bound on it."""


class SelectionWarning(UserWarning):
    """A measure's selection cuts nothing off, in a way that is probably a mistake."""


class ShapeWarning(UserWarning):
    """A shape has another likely reading: a tensor was read as a stack, or a Choi matrix's sides could be swapped."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the line that called pyforq, however deep the cause was found."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and str(frame.f_globals.get("__name__")).partition(".")[0] == "pyforq":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, level)
