"""The Data tab: the project's files, each series as it was understood, and the project as a workbook."""

from __future__ import annotations

import io
import zipfile

from flask import abort, g, request, send_file
from werkzeug.wrappers import Response

from mgopt.app.editing import cells_by_file, named_files
from mgopt.app.importing import check_sizes
from mgopt.app.projects import file_name
from mgopt.app.review import review
from mgopt.app.shape import Tables
from mgopt.app.views import go, page, project_pages, uploaded
from mgopt.inputs.workbook.template import render_workbook
from mgopt.report.check_page import check_content

pages = project_pages("data")

_ABOUT = {
    "This workbook": "It holds the inputs of a project in the mgopt app. Keep any meter, weather and tariff files in "
    "its folder. The notes and the sources of the data are in the workbook that the project began as."
}


@pages.get("/data")
def show() -> str:
    site = review(g.project).site
    files = {name: (g.project.path / name).stat().st_size for name in g.project.files}
    renamed = [name for name in request.args.getlist("renamed") if name in files]
    users, check = cells_by_file(g.project.tables), site and check_content(site)
    return page("data.html", sizes=files, named=_named_files(), users=users, renamed=renamed, check=check)


@pages.post("/data")
def add() -> Response:
    files = uploaded()
    check_sizes(files)
    kept = {name: g.project.add_file(name, content) for name, content in files.items()}
    return go("data.show", renamed=[new for name, new in kept.items() if new != file_name(name)])


@pages.get("/data/<name>")
def download(name: str) -> Response:
    if name not in g.project.files:
        abort(404, "The project has no such file.")
    return send_file(g.project.path / name, "application/octet-stream", as_attachment=True)


@pages.get("/workbook")
def workbook() -> Response:
    return send_file(
        io.BytesIO(as_workbook(g.project.tables)), as_attachment=True, download_name=f"{g.project.name}.xlsx"
    )


@pages.get("/workbook-and-data")
def archive() -> Response:
    content, named = io.BytesIO(), _named_files()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as packed:
        own = f"{g.project.name}.xlsx"
        packed.writestr(f"site-{own}" if own in named else own, as_workbook(g.project.tables))
        for name in named:
            packed.write(g.project.path / name, name)
    content.seek(0)
    return send_file(content, as_attachment=True, download_name=f"{g.project.name}.zip")


def as_workbook(tables: Tables) -> bytes:
    return render_workbook(tables, _ABOUT, {})


def _named_files() -> list[str]:
    """Those of the project's files that a cell or a variant names."""
    named = named_files(g.project.tables)
    return [name for name in g.project.files if name in named]
