"""Public names do not depend on the layout."""

import inspect
import pickle
from pathlib import Path
from typing import Any, get_type_hints

import pytest

import pyforq


@pytest.mark.parametrize("module", [pyforq, pyforq.libforq, pyforq.paper, pyforq.crosscheck])
def test_public_names_give_their_public_module(module):
    for public in filter(callable, (getattr(module, name) for name in module.__all__)):
        assert public.__module__ == module.__name__
        assert pickle.loads(pickle.dumps(public)) is public


def test_the_typed_script_runs(python):
    python([Path(__file__).with_name("typed_script.py")])


@pytest.mark.parametrize("module", [pyforq, pyforq.libforq, pyforq.paper, pyforq.crosscheck])
def test_no_public_function_returns_any(module):
    for function in filter(inspect.isfunction, (getattr(module, name) for name in module.__all__)):
        assert get_type_hints(function)["return"] is not Any
