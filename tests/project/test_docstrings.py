"""`help(f)` is enough to call `f`, for everything that is public."""

import doctest
import inspect
import re
import shutil
from typing import get_type_hints

import numpy as np
import pytest

import pyforq
from pyforq._model.core import docstrings

MODULES = [pyforq, pyforq.libforq, pyforq.paper, pyforq.crosscheck]
METHODS = {
    f"pyforq.{cls.__name__}.{name}": getattr(cls, name)
    for cls in (pyforq.Plan, pyforq.Space)
    for name in vars(cls)
    if name == "__call__" or not name.startswith("_")
}
PUBLIC = METHODS | {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
    if callable(getattr(module, name))
}
FUNCTIONS = [name for name, public in PUBLIC.items() if not inspect.isclass(public)]
# Errors take no arguments of their own, and a Plan comes only from `plan`.
CALLED = [
    name
    for name, public in PUBLIC.items()
    if public is not pyforq.Plan and not (inspect.isclass(public) and issubclass(public, Exception))
]
SECTIONS = ["Parameters", "Returns", "Raises", "Warns", "See Also", "Notes", "References", "Examples"]
# One expanded alias, such as ArrayLike, is enough to exceed this.
MAX_SIGNATURE_LENGTH = 360


def sections(name):
    _, *pieces = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(PUBLIC[name]), flags=re.MULTILINE)
    assert len(set(pieces[::2])) == len(pieces[::2]), "a section is repeated"
    return dict(zip(pieces[::2], pieces[1::2], strict=True))


def failures(name, text):
    test = doctest.DocTestParser().get_doctest(text, {"np": np, "pyforq": pyforq}, name, None, 0)
    return doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(test).failed


@pytest.mark.parametrize("name", PUBLIC)
def test_a_summary_sentence_leads_and_the_sections_are_in_order(name):
    assert re.match(r"[A-Z].*\.\n\n", inspect.getdoc(PUBLIC[name]))
    assert list(sections(name)) == [title for title in SECTIONS if title in sections(name)]


@pytest.mark.parametrize("name", CALLED)
def test_parameters_are_those_of_the_signature(name):
    text = sections(name)["Parameters"]
    entries = re.findall(r"^(\S.*?)(?: : .*)?\n(?= {4}\S)", text, flags=re.MULTILINE)
    assert len(entries) == len(re.findall(r"^\S", text, flags=re.MULTILINE)), "an entry has no description"
    listed = [parameter.lstrip("*") for entry in entries for parameter in entry.split(", ")]
    assert listed == [parameter for parameter in inspect.signature(PUBLIC[name]).parameters if parameter != "self"]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_result_is_described(name):
    assert re.match(r"\S.*\n {4}\S", sections(name)["Returns"])


@pytest.mark.parametrize("name", PUBLIC)
def test_there_is_an_example(name):
    assert ">>> " in sections(name)["Examples"]


@pytest.mark.parametrize("name", METHODS)
def test_examples_of_methods(name):
    # Doctest's finder, which test_docs.py uses, passes over a method whose class names another module.
    assert failures(name, sections(name)["Examples"]) == 0


@pytest.mark.parametrize("name", [name for name in PUBLIC if "+SKIP" in PUBLIC[name].__doc__])
def test_examples_that_need_a_library(name, tmp_path, monkeypatch, ours):
    shutil.copy(ours, tmp_path / "libforq.so")
    monkeypatch.chdir(tmp_path)
    assert failures(name, sections(name)["Examples"].replace("# doctest: +SKIP", "")) == 0


@pytest.mark.parametrize("name", PUBLIC)
def test_no_placeholder_is_left(name):
    assert "%(" not in PUBLIC[name].__doc__


@pytest.mark.parametrize("name", CALLED)
def test_the_signature_is_short_and_its_types_resolve(name):
    public = PUBLIC[name]
    assert len(str(inspect.signature(public))) <= MAX_SIGNATURE_LENGTH
    assert get_type_hints(public.__init__ if public is pyforq.Space else public)


@pytest.mark.parametrize("indent", ["", "    "])  # Python 3.13 dedents docstrings
def test_shared_text_takes_the_indentation_and_needs_no_wrapper(indent):
    def function():
        pass

    function.__doc__ = f"Summary.\n\n{indent}%(d)s\n"
    assert docstrings.with_shared_text(function) is function
    assert function.__doc__ == f"Summary.\n\n{indent}d : int\n{indent}    The dimension of the whole space.\n"


def test_pyforq_imports_without_docstrings(python):
    code = "import pyforq, pyforq.crosscheck; print(pyforq.purity.__doc__, pyforq.purity([1, 0]))"
    assert python(["-OO", "-c", code]).stdout.split() == ["None", "1.0"]
