"""The Explore tab: a slider on one constraint or price."""

from __future__ import annotations

from flask import abort, g, request
from werkzeug.wrappers import Response

from mgopt.app.editing import checked_name, typed
from mgopt.app.review import review
from mgopt.app.shape import Tables
from mgopt.app.sliders import SECONDS, Slider, SliderProcess, sliders
from mgopt.app.views import folder, go, number_given, page, project_pages, valid_instance
from mgopt.errors import InputError, Problem
from mgopt.report.content import compare
from mgopt.report.formatting import numbers_in

pages = project_pages("explore")

_PROCESS = SliderProcess()


@pages.get("/explore")
def show() -> str:
    site = review(g.project).site
    offered = sliders(site.instance) if site else {}
    slider = offered.get(request.args.get("address", "")) or next(iter(offered.values()), None)
    return page("explore.html", sliders=list(offered.values()), slider=slider, seconds=SECONDS)


@pages.post("/explore")
def move() -> str:
    slider, value = _asked()
    found = _PROCESS.compare(folder().path, valid_instance(), slider.address, value)
    with numbers_in(found.number_style):
        tables = [compare.costs(found), compare.sizes(found), compare.brief_indicators(found)]
        lines = [line for _, said in compare.reasons(found) for line in said]
    outcome = found.cases[-1].outcome
    return page("answer.html", tables=[each for each in tables if each.rows], lines=lines, outcome=outcome, value=value)


@pages.post("/explore/keep")
def keep() -> Response:
    slider, value = _asked()

    def add(tables: Tables) -> None:
        variants = tables.setdefault("variants", {})
        name = request.form.get("name", "").strip() or f"{slider.title} {value:g}".replace("+", "")
        variants[checked_name(name, ["base", *variants])] = {slider.address: typed(repr(value))}

    g.project.edit(add)
    return go("studies.show")


def _asked() -> tuple[Slider, float]:
    slider = sliders(valid_instance()).get(request.form["address"]) or abort(404, "The site has no such input.")
    if (value := number_given("value", slider.title)) is None:
        raise InputError([Problem(slider.title, "No value is given.", "Move the slider, or type one.")])
    return slider, value
