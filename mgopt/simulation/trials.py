"""The designs that a search has tried. None is run twice, and the order of running does not matter."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor

from mgopt.instance.components import Sized
from mgopt.profiles.site import Site
from mgopt.simulation.lattice import Axis, Point
from mgopt.simulation.screen import Score, Screen
from mgopt.solver.control import Control

#: Designs between reports of progress.
_BATCH = 200


class Trials:
    def __init__(self, site: Site, strategy: str, axes: Sequence[Axis], most: int, control: Control) -> None:
        self.axes, self.most, self.control = axes, most, control
        self.scores: dict[Point, Score] = {}
        #: The best so far, with ties settled by the smaller sizes.
        self.best: Point = ()
        self._fixed = {plant.name: plant.size or 0.0 for plant in site.instance.all(Sized)}
        self._screens = [Screen(site, strategy) for _ in range(min(control.threads, _BATCH // 4))]

    @property
    def over(self) -> bool:
        return len(self.scores) >= self.most or self.control.stopped

    def sizes(self, point: Point) -> dict[str, float]:
        return self._fixed | {axis.plant.name: axis.size(index) for axis, index in zip(self.axes, point, strict=True)}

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
            self.best = min([*leader, *found], key=self.rank)
            best = self.scores[self.best]
            stage = f"Tried {len(self.scores):,} of at most {self.most:,} designs (Ctrl-C keeps the best so far)"
            self.control.tell(stage, float("inf") if best.miss else best.npc)

    def _score_all(self, points: list[Point]) -> dict[Point, Score]:
        workers = len(self._screens)

        def share(worker: int) -> dict[Point, Score]:
            screen, mine = self._screens[worker], points[worker::workers]
            return {point: screen.score(self.sizes(point)) for point in mine if not self.control.stopped}

        if workers == 1:
            return share(0)
        with ThreadPoolExecutor(workers) as pool:
            return {point: score for part in pool.map(share, range(workers)) for point, score in part.items()}
