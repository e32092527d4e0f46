"""The Results tab: starting a solve, watching a run, and reading what it wrote."""

from __future__ import annotations

import io

from flask import abort, g, request, send_file
from werkzeug.wrappers import Response

from mgopt.api.options import check_explain, make_control
from mgopt.app import runs
from mgopt.app.editing import cells_named_in
from mgopt.app.views import go, number_given, page, project_pages, valid_instance
from mgopt.app.views.data import as_workbook
from mgopt.inputs.findings import Findings
from mgopt.inputs.load import read_source
from mgopt.inputs.save import with_files_renamed

pages = project_pages("results")

#: A report runs its own scripts, but in an origin of its own, from which it can reach nothing of the app.
_REPORT_POLICY = "sandbox allow-scripts allow-modals; frame-ancestors 'self'"


def time_limit() -> float | None:
    seconds = number_given("time_limit", "time limit")
    make_control(seconds, None, None, 1, "fast")  # refuses one that is out of range
    return seconds


@pages.get("/runs")
def show() -> str:
    return page("runs.html", runs=runs.runs(g.project), inputs=runs.digests(g.project))


@pages.post("/runs")
def solve() -> Response:
    valid_instance()
    variant, explain = request.form.get("variant", ""), request.form.get("explain", "brief")
    check_explain(explain, False)
    options = {"variants": [variant] * bool(variant), "explain": explain, "time_limit": time_limit()}
    title = f"Solve of the variant {variant}" if variant else "Solve"
    return go("results.run", number=runs.start(g.project, "solve", title, options))


@pages.get("/runs/<int:number>")
def run(number: int) -> str:
    if not (found := _run(number)).outcome:
        return page("run.html", run=found)
    named = cells_named_in(" ".join(found.outcome.get("lines", ())), g.project.tables)
    return page("run.html", run=found, inputs=runs.digests(g.project), named=named)


@pages.get("/runs/<int:number>/workbook")
def workbook(number: int) -> Response:
    """The inputs as they were when the run began."""
    source = read_source(_run(number).path / runs.SITE, Findings())
    content = as_workbook(with_files_renamed(source, lambda path: path.removeprefix("../../")))
    return send_file(io.BytesIO(content), as_attachment=True, download_name=f"{g.project.name}-run-{number}.xlsx")


@pages.post("/runs/<int:number>/stop")
def stop(number: int) -> Response:
    if not (found := _run(number)).outcome:
        found.stop()
    return go("results.run", number=number)


@pages.get("/runs/<int:number>/<name>")
def file(number: int, name: str) -> Response:
    """Only the run's own page is shown in the browser. Anything else is a download."""
    found = _run(number)
    if name not in found.files:
        abort(404, "The run has no such file.")
    response = send_file(found.path / name, as_attachment=name != found.page or "download" in request.args)
    response.headers["Content-Security-Policy"] = _REPORT_POLICY
    return response


def _run(number: int) -> runs.Run:
    found = next((each for each in runs.runs(g.project) if each.number == number), None)
    return found or abort(404, "The project has no such run.")
