"""The Compare tab: the project's variants, comparing them, and sweeps."""

from __future__ import annotations

from flask import g, request
from werkzeug.wrappers import Response

import mgopt
from mgopt.app import runs
from mgopt.app.editing import checked_name, shown, typed
from mgopt.app.review import review
from mgopt.app.shape import Tables
from mgopt.app.views import go, page, project_pages, valid_instance
from mgopt.app.views.results import time_limit
from mgopt.errors import InputError, Problem
from mgopt.instance.instance import Instance
from mgopt.instance.names import find
from mgopt.instance.parameters import ParameterTable
from mgopt.report.content.names import title_for
from mgopt.studies.axes import read_axes

pages = project_pages("studies")


@pages.get("/compare")
def show() -> str:
    site = review(g.project).site
    variants = {
        name: [(address, shown(value) or "blank") for address, value in changes.items()]
        for name, changes in g.project.tables.get("variants", {}).items()
    }
    return page("studies.html", variants=variants, inputs=_inputs(site.instance) if site else {})


@pages.post("/variants")
def change_variant() -> Response:
    """Adds one change to a variant, which is made if it is new."""
    name, address, text = (request.form[field] for field in ("name", "address", "text"))
    known = {table.address(key): own for table in _tables(valid_instance()) for key, own in table.parameters().items()}
    value = typed(text, known.get(address)) if text.strip() else "default"

    def add(tables: Tables) -> None:
        variants = tables.setdefault("variants", {})
        changes = variants.setdefault(find(name, variants) or checked_name(name, ["base"]), {})
        changes[find(address, changes) or address] = value

    try:
        mgopt.load(valid_instance(), overrides={address: value})
    except InputError as error:  # other faults may be mended by the variant's next change
        if own := [each for each in error.problems if each.place.startswith("--set")]:
            raise InputError(Problem(address, each.message, each.fix) for each in own) from None
    g.project.edit(add)
    return go("studies.show")


@pages.post("/compare")
def compare() -> Response:
    valid_instance()
    if not (chosen := request.form.getlist("variant")):
        raise InputError([Problem("compare", "No variant is ticked.", "Tick one or more.")])
    options = {"variants": chosen, "time_limit": time_limit()}
    return go("results.run", number=runs.start(g.project, "compare", f"Comparison with {', '.join(chosen)}", options))


@pages.post("/sweep")
def sweep() -> Response:
    pairs = zip(request.form.getlist("address"), request.form.getlist("values"), strict=False)
    asked = [(address, values) for address, values in pairs if address or values.strip()]
    if not asked or len(vary := dict(asked)) < len(asked) or "" in vary:
        raise InputError([Problem("sweep", "Each list of values needs an input of its own.", "Choose one for each.")])
    read_axes(valid_instance(), vary)  # refuses what cannot be swept
    options = {"vary": vary, "hold": "hold" in request.form, "time_limit": time_limit()}
    title = f"Sweep of {' and '.join(vary)}"
    return go("results.run", number=runs.start(g.project, "sweep", title, options))


def _inputs(instance: Instance) -> dict[str, dict[str, str]]:
    """By the table that holds them: the title of each input, by its address."""
    return {
        table.key: {table.address(name): title_for(table.address(name)) for name in table.parameters()}
        for table in _tables(instance)
    }


def _tables(instance: Instance) -> tuple[ParameterTable, ...]:
    return (instance.constraints, *instance.tables(), instance.finance)
