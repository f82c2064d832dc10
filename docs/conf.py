"""How Sphinx builds the manual. Run `make docs`."""

import re

import boqc

project = "boqc"
version = boqc.__version__
html_title = "boqc"
html_theme = "furo"
html_show_copyright = False

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3

default_role = "code"  # docstrings mark code as Markdown does
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented_params"
autodoc_preserve_defaults = True
napoleon_use_ivar = True

_CODE_OR_MARKUP = re.compile(r"(`[^`]*`)|(\||_(?=\.\.\.))")


def _escape_markup(app, what, name, obj, options, lines):
    """reStructuredText would take the bar of |0⟩ for a substitution, and ibm_... for a link."""
    for number, line in enumerate(lines):
        if line.lstrip().startswith(">>>"):  # the example comes last, and is shown as it stands
            break
        lines[number] = _CODE_OR_MARKUP.sub(lambda found: found[1] or "\\" + found[2], line)


def _hide_private_fields(app, what, name, obj, options, signature, returns):
    """A result's constructor has fields for boqc's own use, and users never call it."""
    return ("", returns) if what == "class" and signature and re.search(r"[ (]_\w", signature) else None


def setup(app):
    app.connect("autodoc-process-signature", _hide_private_fields)
    app.connect("autodoc-process-docstring", _escape_markup, priority=100)
