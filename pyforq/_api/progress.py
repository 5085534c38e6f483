"""Progress bars."""

from __future__ import annotations

from contextlib import AbstractContextManager, closing
from io import StringIO
from numbers import Real

from .._model.core.progress import Bar, Watcher, draw


def progress(*, delay: float = 0.5, **keywords: object) -> AbstractContextManager[None]:
    """Return a context in which each long call shows a progress bar, in a terminal or a notebook.

    The bar counts states or subsets. Where there is nothing to count, as for one large matrix, it shows the
    time that has passed. It applies to the partial traces and the measures that are called by the thread that
    entered the context, and the innermost context wins. It needs tqdm, from the extra ``pyforq[progress]``.

    Parameters
    ----------
    delay : float, default 0.5
        The seconds that a call has to last before its bar appears.
    **keywords
        These go to tqdm, as `desc`, `file` and `leave` do. The bar is on standard error by default.

    Returns
    -------
    context manager
        Use it in a ``with`` statement.

    Raises
    ------
    ImportError
        If tqdm is not installed.

    Examples
    --------
    This call is too short for a bar:

    >>> with pyforq.progress(desc="entropy"):
    ...     pyforq.entropy(np.array([np.eye(4) / 4] * 3))
    array([2., 2., 2.])
    """
    try:
        from tqdm import auto, std
    except ImportError as error:
        raise ImportError("pyforq.progress needs tqdm; install the extra pyforq[progress], or tqdm itself") from error
    if not (isinstance(delay, Real) and float(delay) >= 0):
        raise ValueError(f"delay must be a number of seconds that is not negative; got {delay!r}")
    if (file := keywords.get("file")) is not None and not hasattr(file, "write"):
        raise TypeError(f"file must be open for writing text, as sys.stdout is; got {file!r}")

    def new_bar(total: int | None, unit: str, **overrides: object) -> Bar:
        own = {"bar_format": "{desc}: {elapsed}"} if total is None else {"total": total, "unit": unit}
        options = {"desc": "pyforq", **own, **keywords, **overrides}
        # With a delay, tqdm draws nothing by itself.
        bar: Bar = (std.tqdm if "file" in options else auto.tqdm)(**options, delay=1e-9)
        return bar

    for total in (None, 2):  # so that tqdm refuses a bad keyword now, and not at the end of a long call
        with closing(new_bar(total, "state", file=StringIO(), disable=False)) as trial:
            draw(trial)
    return Watcher(new_bar, delay)
