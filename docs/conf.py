"""Sphinx's settings for `./dev docs`.

The source folder is the whole checkout, so that a relative link works the same in the site as in the Markdown.
"""

import re
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

import pyforq

project = html_title = "pyforq"
release = pyforq.__version__
root_doc = "docs/index"
include_patterns = [
    "README.md",
    "CHANGELOG.md",
    "CONTRIBUTING.md",
    "docs/*.md",
    "docs/generated/*.rst",
    "tests/data/README.md",
]
exclude_patterns = [".*", "build"]
templates_path = [str(Path(__file__).with_name("_templates"))]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

# In a docstring, `name` is a link if the reference has that name, and code otherwise.
default_role = "py:obj"
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_param = napoleon_use_rtype = False
# Some file systems cannot tell this from the page of pyforq.plan.
autosummary_filename_map = {"pyforq.Plan": "pyforq.Plan-class"}

html_theme = "furo"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_math_renderer = "mathml"
html_show_copyright = False
html_copy_source = False


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Make the sidebar from the front page's sections and their links, which keeps that page plain Markdown."""
    if page == root_doc:
        for section in source[0].split("\n## ")[1:]:
            caption, pages = section.partition("\n")[0], re.findall(r"^- \[(.+?)\]\((.+?)\.md\)", section, re.MULTILINE)
            entries = "\n".join(f"{title} <{target}>" for title, target in pages)
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n"
    elif page == "tests/data/README":
        source[0] = "---\norphan: true\n---\n" + source[0]


def link_public_names(app: Sphinx, tree: nodes.document) -> None:
    """Link code such as `entropy` or `paper.direct` on a Markdown page to its entry in the reference."""
    if not tree["source"].endswith(".md"):
        return
    for code in list(tree.findall(nodes.literal)):
        name = code.astext().removeprefix("pyforq.")
        # On the page about LibForQ, a bare name is one of its routines.
        if app.env.docname == "docs/libforq" and name in pyforq.libforq.__all__:
            name = f"libforq.{name}"
        is_free = not isinstance(code.parent, nodes.reference | nodes.title | nodes.inline | pending_xref)
        if is_free and name.partition(".")[0] in pyforq.__all__:
            link = pending_xref("", code.deepcopy(), refdomain="py", reftype="obj", reftarget=f"pyforq.{name}")
            code.parent.replace(code, link)


def write_mathml(translator: HTML5Translator, formula: nodes.Element) -> None:
    """Write a formula as MathML, which a browser draws with no script and no network."""
    display = "block" if isinstance(formula, nodes.math_block) else "inline"
    translator.body.append(convert(formula.astext(), display=display))
    raise nodes.SkipNode


def write_entry_page(app: Sphinx, error: Exception | None) -> None:
    """Lead from the top of the site to the front page."""
    if error is None:
        Path(app.outdir, "index.html").write_text(f'<meta http-equiv="refresh" content="0; url={root_doc}.html">\n')


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("source-read", add_navigation)
    app.connect("doctree-read", link_public_names)
    app.connect("build-finished", write_entry_page)
