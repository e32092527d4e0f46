"""The few things most worth knowing about what drives the cost. Every amount in them is confirmed."""

from __future__ import annotations

from mgopt.report.content.break_even import has_some, outlook
from mgopt.report.content.design import in_year_one
from mgopt.report.content.limits import Limit, limits
from mgopt.report.content.prices import other_price_words, price_words
from mgopt.report.content.what_ifs import Quote, method_note, quotes
from mgopt.report.formatting import capitalised, listed
from mgopt.report.table import Table
from mgopt.results.result import Result


def findings(result: Result, most: int = 4) -> dict[str, list[str]]:
    """Sentences by topic, with up to so many constraints, inputs and options. A topic with none is left out."""
    currency, found = result.instance.project.currency, _by_input(result)
    priced = result.break_even.dropna(subset="break_even")
    nearest = priced.assign(near=priced["break_even"] / priced["value"].where(priced["value"] > 0))
    options = nearest.sort_values("near", ascending=False, kind="stable").head(most)
    of_limits = [_words(each) for each in found if each[0].address in result.limits.index]
    topics = {
        "Constraints": [*of_limits[:most], *_free_policies(result)],
        "Inputs": [_words(each) for each in found if each[0].address not in result.limits.index][:most],
        "Not built": [
            f"{'More of ' * has_some(result, row)}“{row['component']}” {outlook(row, currency)}."
            for _, row in options.iterrows()
        ],
        f"Extra load{in_year_one(result)}": list(filter(None, [price_words(result), *other_price_words(result)])),
    }
    return {topic: sentences for topic, sentences in topics.items() if sentences}


def findings_note(result: Result) -> str:
    shown = [quote for quote in quotes(result) if quote.finding]
    if not shown:
        return ""
    words = "Amounts are net present cost, for one change at a time with the design chosen afresh. None is an estimate."
    return f"{words} {method_note(result, shown)}".strip()


def findings_table(result: Result) -> Table:
    rows = [(topic, sentence) for topic, sentences in findings(result).items() for sentence in sentences]
    return Table("Main findings", ["Topic", "Finding"], rows, findings_note(result))


def _by_input(result: Result) -> list[list[Quote]]:
    """The findings about each input: first those that leave no design, and then the largest."""
    grouped: dict[str | None, list[Quote]] = {}
    for quote in quotes(result):
        if quote.finding:
            grouped.setdefault(quote.address, []).append(quote)
    return sorted(grouped.values(), key=lambda own: (own[0].status == "solved", -max(each.length for each in own)))


def _words(own: list[Quote]) -> str:
    return " ".join(quote.sentence("it" if number else None) for number, quote in enumerate(own))


def _free_policies(result: Result) -> list[str]:
    free = [limit.slope.name for limit in limits(result) if limit.policy and limit.is_free and _is_sure(limit)]
    return [f"{capitalised(listed(free))} {'cost' if free[1:] else 'costs'} nothing as set."] if free else []


def _is_sure(limit: Limit) -> bool:
    """With whole-number choices, only solving without a constraint shows that it costs nothing."""
    return not limit.slope.lumpy or any(quote.purpose == "total" for quote in limit.quotes)
