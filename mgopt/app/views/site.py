"""The Site tab: the diagram, and a form for each sheet and component."""

from __future__ import annotations

from typing import Any

from flask import abort, g, redirect, request, url_for
from markupsafe import Markup
from werkzeug.wrappers import Response

from mgopt.app import editing, forms
from mgopt.app.editing import LISTS, entries, find_entry, shown
from mgopt.app.review import review
from mgopt.app.shape import SHEETS
from mgopt.app.views import go, page, project_pages
from mgopt.inputs.library import CAUTION, LIBRARY, library_credits
from mgopt.inputs.tables.draft import ROW_SHEETS, SINGLE_SHEETS, Key
from mgopt.report.charts.one_line import one_line_svg
from mgopt.report.content.options_diagram import options_diagram

pages = project_pages("site")


@pages.app_template_global()
def link_to(key: Key) -> str:
    """The address of the form that holds a cell or an entry."""
    if not key or key[0] == "variants":
        return url_for("studies.show" if key else "site.show")
    sheet, cell = str(key[0]), key[1:] if key[0] in SINGLE_SHEETS else key[2:]
    name = None if sheet in (*SINGLE_SHEETS, *ROW_SHEETS) else key[1]
    row = f"{key[1]}-" if sheet in ROW_SHEETS and cell else ""
    return url_for("site.show", sheet=sheet, name=name, _anchor=f"field-{row}{cell[0]}" if cell else "form")


@pages.get("/")
def show() -> str:
    tables, found = g.project.tables, review(g.project)
    sheet, name = request.args.get("sheet", "project"), request.args.get("name", "")
    form: dict[str, Any]
    if sheet in ROW_SHEETS:
        rows = [forms.row(g.project, found, entry) for entry in entries(tables, sheet)]
        form = {"rows": rows, "columns": list(SHEETS[sheet].parameters().values())}
    elif sheet in LISTS and name in tables.get(sheet, ()):
        form = {"values": "\n".join(map(shown, tables[sheet][name]))}
    elif sheet in SHEETS:
        entry = find_entry(tables, sheet, name)
        form = {"entry": entry, "sections": forms.sections(g.project, found, entry)}
        form["credit"] = f"{library_credits([name])[name]} {CAUTION}" if name in LIBRARY else ""
    else:
        abort(404, "There is no such sheet or series in the project.")
    components = [each for each in SHEETS if each not in (*SINGLE_SHEETS, *ROW_SHEETS)]
    menu = {
        "Settings": [(each,) for each in SINGLE_SHEETS],
        "Loads and plant": [(each, own) for each in components for own in tables.get(each, ())],
        "Tables": [(each,) for each in ROW_SHEETS],
        "Series and curves": [(each, own) for each in LISTS for own in tables.get(each, ())],
    }
    return page(
        "site.html",
        sheet=sheet,
        name=name,
        form=form,
        menu=menu,
        addable=[*components, *LISTS],
        library=LIBRARY,
        sheet_title=forms.sheet_title,
        diagram=found.last_site and Markup(one_line_svg(options_diagram(found.last_site))),
    )


@pages.post("/")
def change() -> str:
    """Saves one field, and answers with the page as it is now."""
    sheet, name, text = request.args.get("sheet", "project"), request.form["entry"], request.form["text"]
    if sheet in LISTS:
        g.project.edit(lambda tables: editing.set_list(tables, sheet, name, text))
    else:
        g.project.edit(lambda tables: editing.set_cell(tables, sheet, name, request.form["parameter"], text))
    return show()


@pages.post("/add")
def add() -> Response:
    added: list[str] = []
    g.project.edit(lambda tables: added.extend(editing.add(tables, request.form["what"], request.form.get("name", ""))))
    return go("site.show", sheet=added[0], name=added[1] or None, _anchor="form")


@pages.post("/remove")
def remove() -> Response:
    sheet = request.form["sheet"]
    g.project.edit(lambda tables: editing.remove(tables, sheet, request.form.get("entry", "")))
    if sheet == "variants":
        return go("studies.show")
    return go("site.show", sheet=sheet if sheet in (*ROW_SHEETS, *SINGLE_SHEETS) else None)


@pages.post("/<any(undo, redo):way>")
def step(way: str) -> Response:
    """Leads to what has changed, which may be on another form."""
    before = g.project.tables
    g.project.step(way)
    # The page's script follows the redirect, and is not told what comes after a #.
    return redirect(link_to(editing.first_change(before, g.project.tables)).replace("#field-", "&field=field-"), 303)
