"""What each constraint costs, in plain words: confirmed changes first, and then the shadow price."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from mgopt.instance.scalars import scalars
from mgopt.report.content.names import POLICIES
from mgopt.report.content.slopes import DOUBT, Slope, rate_cell, slopes
from mgopt.report.content.what_ifs import Quote, quotes
from mgopt.report.formatting import NEGLIGIBLE, Number, money, rounded, share, unit_label
from mgopt.report.table import Cell, Table
from mgopt.results.result import Result

NOTE = (
    "Each amount is a change in net present cost when that constraint alone is moved and the design is chosen afresh. "
    "A constraint binds when the design is pressed against it. A point is one percentage point."
)
PRICE_NOTE = "A shadow price is the marginal rate at today’s value, and a whole step can cost far more."


@dataclass(frozen=True)
class Limit:
    slope: Slope
    #: A rule for the whole site, not a bound on one component.
    policy: bool
    binding: bool
    slack: Number
    #: The lowest and highest values that its cell allows.
    possible: tuple[float, float]
    #: Its confirmed what-ifs, apart from the points of its cost curve.
    quotes: tuple[Quote, ...]

    @property
    def address(self) -> str:
        return self.slope.address

    @property
    def adds(self) -> float:
        """The shadow price of tightening it: NaN where that is not known, infinite where no design would be left."""
        return self.slope.rate(self.slope.ahead) * self.slope.ahead

    @property
    def saves(self) -> float:
        """The shadow price of loosening it."""
        return self.slope.rate(-self.slope.ahead) * self.slope.ahead

    @property
    def rates(self) -> dict[str, float]:
        """The shadow prices on the sides on which it can move."""
        loosest, tightest = self.possible[:: self.slope.ahead]
        both = {"tightening": (tightest, self.adds), "loosening": (loosest, self.saves)}
        return {verb: rate for verb, (end, rate) in both.items() if self.slope.value != end}

    @property
    def has_price(self) -> bool:
        """Whether moving it either way is known to change the answer."""
        moves_cost = any(abs(rate) > NEGLIGIBLE for rate in self.rates.values())
        return moves_cost or any(quote.length or quote.status != "solved" for quote in self._loosening)

    @property
    def is_free(self) -> bool:
        """Whether it is known to cost nothing. A rate that is unknown is not a rate of zero."""
        return not self.has_price and not any(map(math.isnan, self.rates.values()))

    @property
    def sentence(self) -> str:
        confirmed = [quote.sentence("it") for quote in self.quotes]
        return " ".join(confirmed if confirmed and self.has_price else [self.marginal_words, *confirmed])

    @property
    def plain_sentence(self) -> str:
        """For the body of a report, which leaves the range over which a shadow price is proven to the appendix."""
        unranged = replace(self, slope=replace(self.slope, proven=(math.nan, math.nan)))
        return unranged.sentence.replace("shadow price", "marginal cost")

    @property
    def details(self) -> str:
        """The step in other terms, and the shadow price where the sentence does not give it."""
        return f"{self.step_words} {self.marginal_words if self.quotes and self.has_price else ''}".strip()

    @property
    def step_words(self) -> str:
        parts, currency = [], self.slope.currency
        for step in (quote for quote in self.quotes if quote.purpose == "step" and not quote.length <= quote.margin):
            if abs(step.lcoe_change) >= NEGLIGIBLE:
                reached = self.slope.with_unit(self.slope.number(step.after))
                verb = "adds {} to" if step.lcoe_change > 0 else "takes {} off"
                amount = f"{rounded(abs(step.lcoe_change), 2)} {unit_label('money/kWh', currency)}"
                parts.append(f"The step to {reached} {verb.format(amount)} the cost of energy.")
            if step.cost_per_tonne_co2 > NEGLIGIBLE:
                parts.append(
                    f"Each tonne of CO₂ that the step avoids costs {money(step.cost_per_tonne_co2, currency)}."
                )
        return " ".join(parts)

    @property
    def _loosening(self) -> list[Quote]:
        """Tightening a constraint that has room may cost something, though the constraint as it stands does not."""
        return [quote for quote in self.quotes if not (quote.after - quote.before) * self.slope.ahead > 0]

    @property
    def marginal_words(self) -> str:
        slope, rates = self.slope, self.rates
        if all(abs(rate) <= NEGLIGIBLE for rate in rates.values()):
            return "A very small change costs nothing." if self.has_price else self._costless_words
        if all(map(math.isnan, rates.values())):
            return "The cost jumps here, so it has no shadow price." if slope.jumps else "Its shadow price is unknown."
        exact = slope.range_words and f"exact {slope.range_words}"
        if len(rates) == 1 or (not slope.kinked and all(map(math.isfinite, rates.values()))):
            rate, *_ = rates.values()
            reach = f", {exact or 'for a small change only'}" if math.isfinite(rate) else ""
            words = f"Its shadow price is {self._per_unit(rate)}{reach}."
        else:
            sides = " and ".join(f"{self._per_unit(rate)} for {verb}" for verb, rate in rates.items())
            words = f"Its shadow price is {sides}." + (f" The first is {exact}." if exact else "")
        words += " That holds the whole-number choices as they are." * slope.lumpy
        return f"{words} {DOUBT}" if slope.doubted else words

    def _per_unit(self, rate: float) -> str:
        if not math.isfinite(rate):
            return "unknown" if math.isnan(rate) else "infinite (no design is left)"
        return f"{money(rate, self.slope.currency)} per {self.slope.per}" if abs(rate) > NEGLIGIBLE else "zero"

    @property
    def _costless_words(self) -> str:
        slope, slack = self.slope, self.slack.value
        if self.binding:
            return "It is only just met, but a small change costs nothing."
        removed = any(math.isnan(quote.after) for quote in self.quotes)
        if slope.lumpy and not removed:
            words = "A small change costs nothing, though a large one could allow other whole-number choices."
        else:
            words = "It does not bind, and costs nothing."
        if slack is None or not math.isfinite(slack):
            return words
        edge = slope.value + slope.ahead * slack
        edge = min(max(edge if abs(edge) > NEGLIGIBLE else 0.0, self.possible[0]), self.possible[1])
        shown = slope.with_unit(share(edge) if slope.percent else rounded(edge))
        return f"{words} The design would still meet it at about {shown}."


def limits(result: Result) -> list[Limit]:
    """Every limit: those with a price first, and among them the site-wide rules and then the dearest."""
    confirmed = [quote for quote in quotes(result) if quote.confirmed and quote.purpose != "curve"]
    ends = {scalar.address: (scalar.parameter.low, scalar.parameter.high) for scalar in scalars(result.instance)}
    found = []
    for slope, (_, row) in zip(slopes(result, result.limits), result.limits.iterrows(), strict=True):
        limit = Limit(
            slope=slope,
            policy=slope.address in POLICIES or row["kind"] == "added",
            binding=bool(row["binding"]),
            slack=Number(row["slack"], 1, percent=True) if slope.percent else rounded(row["slack"]),
            possible=ends.get(slope.address, (-math.inf, math.inf)),
            quotes=tuple(quote for quote in confirmed if quote.address == slope.address),
        )
        found.append(limit)
    return sorted(found, key=_rank)


def _rank(limit: Limit) -> tuple[bool, bool, bool, float]:
    longest = max((quote.length for quote in limit.quotes), default=0.0)
    return limit.is_free, not limit.has_price, not limit.policy, -longest


def limit_table(result: Result) -> Table:
    header = [
        *("Constraint", "Set at", "Unit", "Binds", "Slack", "Shadow price of tightening", "Shadow price of loosening"),
        *("Per", "Exact from", "Exact to", "In words", "Meaning"),
    ]
    rows: list[tuple[Cell, ...]] = [
        (
            *(limit.address, limit.slope.number(limit.slope.value), limit.slope.unit),
            *("yes" if limit.binding else "no" if limit.has_price or limit.is_free else "unknown", limit.slack),
            *(rate_cell(limit.rates[verb]) if verb in limit.rates else "" for verb in ("tightening", "loosening")),
            *(limit.slope.per, *limit.slope.range_cells, f"{limit.sentence} {limit.details}".strip()),
            limit.slope.title,
        )
        for limit in limits(result)
    ]
    return Table("What each constraint costs", header, rows, f"{NOTE} {PRICE_NOTE}")


def shadow_price_table(result: Result) -> Table:
    rows = [
        (limit.slope.title, limit.address, limit.slope.setting, limit.marginal_words)
        for limit in limits(result)
        if not limit.is_free
    ]
    return Table("Shadow prices", ["Constraint", "Address", "Set at", "At the margin"], rows, PRICE_NOTE)
