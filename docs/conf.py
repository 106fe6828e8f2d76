"""Sphinx builds these pages, with the README and the changelog: `sphinx-build -c docs . site`."""

import subtour

project, release = "subtour", subtour.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "docs/index"
include_patterns = ["README.md", "CHANGELOG.md", "docs/*", "instances/README.md"]
exclude_patterns = [".venv"]
myst_heading_anchors = 4
myst_enable_extensions = ["html_image"]
default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "description"
autodoc_typehints_description_target = "documented"
napoleon_use_ivar = True


def setup(app):
    from pygments.lexers import TextLexer

    app.add_lexer("csv", TextLexer)
