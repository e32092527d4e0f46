"""The designs that a search has tried. None is run twice, and the order of running does not matter."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from mgopt.accounting.accounts import cost_table
from mgopt.accounting.indicators import indicators
from mgopt.instance.components import Sized
from mgopt.instance.controller import RULES
from mgopt.profiles.site import Site
from mgopt.simulation.booking import run_ledger, uses
from mgopt.simulation.lattice import Axis, Point
from mgopt.simulation.screen import Score, Screen
from mgopt.simulation.standing import miss
from mgopt.solver.control import Control

#: Designs between reports of progress.
_BATCH = 200
#: By component: how much has been added to its first size by each investment stage.
Later = Mapping[str, Sequence[float]]


class Trials:
    def __init__(
        self, site: Site, strategy: str, axes: Sequence[Axis], most: int, control: Control, later: Later
    ) -> None:
        self.axes, self.most, self.control = axes, most, control
        self.scores: dict[Point, Score] = {}
        #: The best so far, with ties settled by the smaller sizes.
        self.best: Point = ()
        self._fixed = {plant.name: plant.size or 0.0 for plant in site.instance.all(Sized)}
        self._site, self._strategy, self._later = site, strategy, later
        # The screen knows one operating year under a rule, and no outage survival. The ledger knows all, and is slower.
        screened, workers = len(site.years) == 1 and strategy in RULES, range(min(control.threads, _BATCH // 4))
        self._scorers = [Screen(site, strategy).score if screened else self._booked for _ in workers]
        #: Whether a design's score leaves out outage survival until `confirm` is called.
        self.defers_survival = screened and bool(site.instance.constraints.min_outage_survival_hours)
        self._confirmed: set[Point] = set()

    @property
    def over(self) -> bool:
        return len(self.scores) >= self.most or self.control.stopped

    def sizes(self, point: Point) -> dict[str, float]:
        return self._fixed | {axis.plant.name: axis.size(index) for axis, index in zip(self.axes, point, strict=True)}

    def plan(self, sizes: Mapping[str, float]) -> dict[str, tuple[float, ...]]:
        return {name: tuple(size + added for added in self._later.get(name, (0.0,))) for name, size in sizes.items()}

    def confirm(self, point: Point) -> bool:
        """Whether a design that has been tried meets every constraint. Its score is corrected if it does not."""
        if self.defers_survival and not self.scores[point].miss and point not in self._confirmed:
            self.scores[point] = self.scores[point]._replace(miss=self._booked(self.sizes(point)).miss)
            self._confirmed.add(point)
        return not self.scores[point].miss

    def rank(self, point: Point) -> tuple[Score, Point]:
        return self.scores[point], point

    def run(self, points: Iterable[Point]) -> None:
        """Scores the designs that have not been tried yet, as far as the time and the number of designs allow."""
        new = [point for point in dict.fromkeys(points) if point not in self.scores][: self.most - len(self.scores)]
        for first in range(0, len(new), _BATCH):
            if not (found := self._score_all(new[first : first + _BATCH])):
                return
            leader = [self.best] if self.scores else []
            self.scores |= found
            ranked = sorted([*leader, *found], key=self.rank)
            self.best = next((point for point in ranked if self.confirm(point)), ()) or min(ranked, key=self.rank)
            best = self.scores[self.best]
            stage = f"Tried {len(self.scores):,} of at most {self.most:,} designs (Ctrl-C keeps the best so far)"
            self.control.tell(stage, float("inf") if best.miss else best.npc)

    def _score_all(self, points: list[Point]) -> dict[Point, Score]:
        workers = len(self._scorers)

        def share(worker: int) -> dict[Point, Score]:
            score, mine = self._scorers[worker], points[worker::workers]
            return {point: score(self.sizes(point)) for point in mine if not self.control.stopped}

        if workers == 1:
            return share(0)
        with ThreadPoolExecutor(workers) as pool:
            return {point: score for part in pool.map(share, range(workers)) for point, score in part.items()}

    def _booked(self, sizes: Mapping[str, float]) -> Score:
        ledger = run_ledger(self._site, self._strategy, self.plan(sizes))
        costs, figures = cost_table(ledger).sum(axis=1), indicators(ledger)
        weights = {table.key: getattr(table, "priority_weight", 1.0) for table in self._site.instance.tables()}
        return Score(
            sum(miss(use, float(year.site.load_kw.max())) for year in ledger.years for use in uses(year)),
            sum(weights.get(str(name), 1.0) * cost for name, cost in costs.items()),
            float(costs.sum()),
            figures["capex"] or 0.0,
            figures["unmet_fraction"] or 0.0,
        )
