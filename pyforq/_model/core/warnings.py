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


class SelectionWarning(UserWarning):
    """A selection of subsystems is valid, but is probably not the one that was meant.

    A QuTiP or Qiskit object may have one subsystem, as one made from a bare array has, and need ``dims``.
    A mask such as ``[1, 0]``, or the positions of cuts, may stand where indices belong, or a part where ``dims``
    does. Or a CUDA-Q state, which is little-endian, has come with no ``endian``.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", pyforq.SelectionWarning)
    ...     pyforq.entropy(np.eye(4) / 4, dims=[2, 2], keep=[1, 0])
    Traceback (most recent call last):
    pyforq.SelectionWarning: keep=[1, 0] names both subsystems, so nothing is cut off...
    """


class ShapeWarning(UserWarning):
    """A state's shape has another likely reading than the one that was taken.

    If ``dims`` is one integer and a tensor was read as a stack, or if the labels of a Choi matrix do not say
    which side is the input, give ``dims`` as a list. For a Choi matrix that is ``[input, output]``.
    If a density matrix of shape (d, d, 1) was read as d kets, pass ``state[..., 0]``.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", pyforq.ShapeWarning)
    ...     pyforq.partial_trace(np.ones((2, 2, 2, 2)), 2, keep=0)
    Traceback (most recent call last):
    pyforq.ShapeWarning: with dims=2, the shape (2, 2, 2, 2) was read as a stack...
    """


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the line that called pyforq, however deep the cause was found."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and str(frame.f_globals.get("__name__")).partition(".")[0] == "pyforq":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, level)
