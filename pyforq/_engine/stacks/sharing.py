"""Keeps the states that several slices, or several pairs from two lists, share, so that each is prepared once."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from ..inputs import Input
from ..states.state import State
from .jobs import Job, apply

# The states that are kept have up to this many entries, 256 MiB of complex numbers, before they are decomposed.
MAX_KEPT_ENTRIES = 2**24


class SharedStates:
    """Each `State` remembers its reduced matrices and their decompositions. Any thread may use this."""

    def __init__(self) -> None:
        self._states: dict[Hashable, State] = {}
        self._entries, self._has_input = 0, [False, False]

    def apply(self, job: Job, keys: Sequence[Hashable], load: Callable[[Input], Input]) -> object:
        """Return the job's formula of the inputs that `load` makes of its own. A state that will recur has a key.

        The first state of each input is kept whatever its size, since that may be the only one.
        """
        keys = [key if key is None else (given.number, key) for given, key in zip(job.inputs, keys, strict=True)]
        states = [
            self._states.get(key) or State(load(given)._replace(recurs=key is not None), job.part)
            for given, key in zip(job.inputs, keys, strict=True)
        ]
        result = apply(job.formula, *states, *job.arguments)
        for given, key, state in zip(job.inputs, keys, states, strict=True):
            if key is not None and key not in self._states:
                is_copied = not isinstance(given.data, np.ndarray) and isinstance(state.given.data, np.ndarray)
                size = state.size + is_copied * state.given.data.size
                if self._entries + size <= MAX_KEPT_ENTRIES or not self._has_input[given.number]:
                    self._states[key], self._has_input[given.number] = state, True
                    self._entries += size
        return result
