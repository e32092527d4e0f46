"""The first page: the projects, and the ways to start one."""

from __future__ import annotations

import datetime as dt

from flask import Blueprint, abort, render_template, request
from werkzeug.wrappers import Response

import mgopt
from mgopt.app import importing
from mgopt.app.projects import INPUTS
from mgopt.app.runs import runs
from mgopt.app.views import folder, go, uploaded
from mgopt.inputs.workbook.jobs import STARTERS

pages = Blueprint("home", __name__)


@pages.get("/")
def show() -> str:
    projects = [
        (name, dt.datetime.fromtimestamp((project.path / INPUTS).stat().st_mtime), len(runs(project)))
        for name, project in folder().projects().items()
    ]
    return render_template(
        "home.html", folder=folder(), projects=projects, starters=STARTERS, examples=mgopt.examples()
    )


@pages.post("/new")
def new() -> Response:
    if workbook := request.form.get("workbook"):
        if workbook not in folder().workbooks():
            abort(404, "There is no such workbook in the app's folder.")
        project = importing.from_workbook(folder(), workbook)
    else:
        starter, example = (request.form.get(name) or None for name in ("starter", "example"))
        project = importing.from_template(folder(), starter=starter, example=example)
    return go("site.show", project=project.name)


@pages.post("/upload")
def upload() -> Response:
    return go("site.show", project=importing.from_uploads(folder(), uploaded()).name)
