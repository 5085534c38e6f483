"""Warn of calls that are valid, but probably not what was meant."""

import inspect
import warnings


class NormalizationWarning(UserWarning):
    """A measure was given a state whose trace is not 1.

    It is given if the trace, or a ket's squared norm, is off 1 by more than 1e-3. Pass ``normalize=True`` to
    divide by it, or ``normalize=False`` if it is meant. A vector that looks like probabilities, but is read as
    a ket, warns whatever ``normalize`` says: pass ``np.diag(p)``, or a column if it is a ket.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", pyforq.NormalizationWarning)
    ...     pyforq.entropy(np.eye(2))
    Traceback (most recent call last):
    pyforq.NormalizationWarning: ...
    >>> float(pyforq.entropy(np.eye(2), normalize=True))
    1.0
    """


class PrecisionWarning(UserWarning):
    """The input's precision cannot determine a value, so the result is only a bound on it.

    `relative_entropy` gives it, and returns a lower bound, if ρ has weight on eigenvalues of σ that are lost
    in rounding, as those of a cold thermal state are.

    Examples
    --------
    To get an error in place of a bound:

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", pyforq.PrecisionWarning)
    ...     float(pyforq.relative_entropy([1, 0], np.eye(2) / 2))  # well resolved, so it passes
    1.0
    """


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the line that called pyforq, however deep the cause was found."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and str(frame.f_globals.get("__name__")).partition(".")[0] == "pyforq":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, level)
