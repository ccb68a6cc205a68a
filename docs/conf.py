"""Settings for `make docs`. The site must work offline, so mathematics is turned into MathML."""

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

from mixsde_core import __version__

project, release = "mixsde", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_typehints = "none"
napoleon_google_docstring = napoleon_use_rtype = napoleon_use_param = False
napoleon_custom_sections = [("Attributes", "params_style")]
default_role = "literal"
toc_object_entries_show_parents = "hide"

html_theme, html_title = "furo", f"mixsde {release}"
html_math_renderer = "mathml"
html_show_copyright = html_copy_source = False
html_show_search_summary = False  # a browser won't fetch the summaries from a folder


def write_math(writer: HTML5Translator, node: nodes.Element) -> None:
    is_block = isinstance(node, nodes.math_block)
    markup = convert(node.astext(), display="block" if is_block else "inline")
    writer.body.append(f'<p style="overflow: auto hidden">{markup}</p>' if is_block else markup)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_math, None), (write_math, None))
