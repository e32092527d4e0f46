"""The shell of an HTML report: one file, with its styles and scripts inside."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from mgopt import __version__
from mgopt.report.formatting import Number, number_style, plain
from mgopt.report.table import Default
from mgopt.startup import package_folder


def render_page(template: str, **context: Any) -> bytes:
    """Fill a template that extends `page.html`. Every value is escaped."""
    plotly = plotly_file().read_text(encoding="utf-8")
    shared = {"plotly": plotly, "version": __version__, "number_style": number_style()}
    return render_part(template, **shared, **context).encode()


def plotly_file() -> Path:
    """It is read as a file, since importing plotly's own modules takes longer than writing the whole report."""
    return package_folder("plotly") / "package_data" / "plotly.min.js"


def render_part(template: str, **context: Any) -> str:
    """Fill any template, to stand alone or within a page. Every value is escaped."""
    return _environment().get_template(template).render(**context)


@cache
def _environment() -> Environment:
    """Kept, so that each template is compiled once."""
    environment = Environment(
        loader=PackageLoader("mgopt.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: plain(value) if type(value) is str else value,
    )
    add_tests(environment)
    return environment


def add_tests(environment: Environment) -> None:
    """Gives an environment what the macros of `parts.html` need."""
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.tests["default"] = lambda cell: isinstance(cell, Default)
    environment.tests["figure"] = lambda cell: isinstance(cell, Number)
