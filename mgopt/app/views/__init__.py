"""The pages. Each module has the addresses of one tab, and leaves the work to the modules above."""

from __future__ import annotations

import math
from typing import Any

from flask import Blueprint, abort, current_app, g, redirect, render_template, request, url_for
from werkzeug.wrappers import Response

from mgopt.app.projects import Folder
from mgopt.app.review import review
from mgopt.errors import InputError, Problem
from mgopt.instance.instance import Instance
from mgopt.report.formatting import numbers_in


def folder() -> Folder:
    found: Folder = current_app.extensions["folder"]
    return found


def project_pages(name: str) -> Blueprint:
    """Pages whose addresses start with a project's name. Their views find that project in `g.project`."""
    pages = Blueprint(name, __name__, url_prefix="/projects/<project>")

    @pages.url_value_preprocessor
    def take_project(_: str | None, values: dict[str, Any] | None) -> None:
        g.project = folder().projects().get((values or {}).pop("project"))
        if g.project is None:
            abort(404, "There is no such project in the app's folder.")

    @pages.before_request
    def refuse_an_old_page() -> None:
        """Its row 2 may now be another row, and a solve would not be of the inputs that it shows."""
        seen = request.headers.get("Project-Version")
        if seen and request.method == "POST" and request.endpoint != "results.stop" and seen != g.project.version:
            abort(409, "The project has been changed elsewhere, so this was not done. Load this page again.")

    @pages.url_defaults
    def give_project(_: str, values: dict[str, Any]) -> None:
        if "project" not in values:
            values["project"] = g.project.name

    return pages


def page(template: str, **context: Any) -> str:
    version = g.project.version  # read first, so that it is never newer than the page
    found, settings = review(g.project), g.project.tables.get("project", {})
    with numbers_in(found.site.instance.project.number_style if found.site else "international"):
        title = settings.get("name") or g.project.name
        return render_template(template, review=found, title=title, version=version, **context)


def go(endpoint: str, **values: Any) -> Response:
    return redirect(url_for(endpoint, **values), 303)


def valid_instance() -> Instance:
    found = review(g.project)
    if found.site is None:
        raise InputError(Problem(each.place or "the site", each.text) for each in found.problems)
    return found.site.instance


def number_given(name: str, label: str) -> float | None:
    """A number from a form, or None where the field is blank."""
    if not (text := request.values.get(name, "").strip()):
        return None
    try:
        if math.isfinite(number := float(text)):
            return number
    except ValueError:
        pass
    raise InputError([Problem(label, f"{text!r} is not a number.", "Type one, with a point for decimals.")])


def uploaded() -> dict[str, bytes]:
    return {file.filename: file.read() for file in request.files.getlist("files") if file.filename}
