"""Takes a state's numbers to the kernels, and the result back.

Numbers are stored in one of four ways, each with a module that has `compute` and `densify`: dense, mapped
(a `numpy.memmap`), sparse (SciPy) and chunked (Dask). The last two are imported only when they are met.
"""

from importlib import import_module
from typing import Any

import numpy as np

from .._model.forms import Form
from .._model.numbers import Array
from .._model.selections import Selection
from . import dense, mapped, threads

threads.set_up()


def compute(data: Any, form: Form, selection: Selection, out: Array | None = None, widen: bool = False) -> Any:
    """Carry out the form's operation. The result is stored as `data` is, and in double precision if `widen`."""
    return _storage(data).compute(data, form, selection, out, widen)


def densify(data: Any) -> Array:
    """The numbers as a plain array in memory."""
    array: Array = _storage(data).densify(data)
    return array


def _storage(data: Any) -> Any:
    if isinstance(data, np.ndarray):
        return mapped if isinstance(data, np.memmap) else dense
    return import_module(".chunked" if hasattr(data, "dask") else ".sparse", __name__)
