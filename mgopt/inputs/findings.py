"""Collecting faults and warnings, so that all are reported at once."""

from __future__ import annotations

from dataclasses import dataclass, field

from mgopt.errors import InputError, Problem


@dataclass
class Findings:
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    readings: list[tuple[str, str]] = field(default_factory=list)

    def error(self, place: str, message: str, fix: str = "") -> None:
        self.problems.append(Problem(place, message, fix))

    def warn(self, place: str, message: str, fix: str = "") -> None:
        if (warning := str(Problem(place, message, fix))) not in self.warnings:
            self.warnings.append(warning)

    def reading(self, file: str, sentence: str) -> None:
        """Record how a file was interpreted. Use `warn` for a repair."""
        if (file, sentence) not in self.readings:
            self.readings.append((file, sentence))

    def raise_problems(self) -> None:
        if self.problems:
            raise InputError(dict.fromkeys(self.problems))
