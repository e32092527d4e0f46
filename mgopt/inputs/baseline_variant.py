"""The site under the variant that `project.baseline_variant` names, against which savings are measured."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mgopt.errors import InputError, Problem
from mgopt.inputs.datafiles import DataFolder
from mgopt.inputs.findings import Findings
from mgopt.inputs.parse import parse
from mgopt.inputs.tables.draft import Cell, Draft, Entry, Key
from mgopt.inputs.tables.overrides import apply_changes
from mgopt.inputs.tables.values import show
from mgopt.inputs.tables.variant import check_needs
from mgopt.inputs.tables.variant_lookup import find_variants
from mgopt.instance.components import Sized
from mgopt.instance.instance import Instance
from mgopt.profiles.site import resolve

#: Two present values can be compared only where these agree.
_SHARED_TERMS = ("currency", "lifetime_years", "discount_rate", "inflation_rate", "cash_flow_timing")


class StatedSize(NamedTuple):
    """A component's cells for its size and its existing size. None stands for a blank."""

    size: Cell | None
    existing: Cell | None


def stated_sizes(draft: Draft) -> dict[Key, StatedSize]:
    return {key: stated for key, _, _, stated in _sizes(draft)}


def with_baseline(
    design: Instance, draft: Draft, written_sizes: Mapping[Key, StatedSize], data: DataFolder, folder: Path
) -> Instance:
    """Attach the baseline to the design's instance. Raises `InputError` if their costs cannot be compared.

    `draft` is a copy of the design's, with its variants and overrides applied, and is modified here. Those changes
    describe the site, so they apply to the baseline too. Sizes are the exception: they describe only the design, so
    they return to `written_sizes`. The baseline's variant is applied last. A variant file is looked for in `folder`.
    """
    place, findings = design.place(design.project, "baseline_variant"), Findings()
    variants = find_variants(design.project.baseline_variant or "", draft, findings, place=place, folder=folder)
    findings.raise_problems()
    name = "+".join(variant.name for variant in variants)

    for entry, size, written in list(_changed_sizes(draft, written_sizes)):
        del entry.cells[size]
        entry.cells |= {size: written} if written else {}
    apply_changes(draft, variants, {}, findings)
    draft.singles["project"].cells.pop("baseline_variant", None)
    for variant in variants:
        check_needs(variant, draft, findings)
    refusal = f"The variant {name} cannot be the baseline."
    baseline = parse_baseline(design, draft, data, findings, place, refusal)
    if problems := list(_differing_terms(design, baseline, place, name)):
        raise InputError(problems)

    return replace(
        design,
        project=replace(design.project, baseline_variant=name),
        baseline=baseline,
        warnings=joined_warnings(design, baseline),
        files=(*design.files, *(variant.path for variant in variants if variant.path)),
    )


def parse_baseline(
    design: Instance, draft: Draft, data: DataFolder, findings: Findings, place: str, refusal: str
) -> Instance:
    """The baseline's instance. Each of its problems is reported at `place`, after the sentence `refusal`."""
    try:
        findings.raise_problems()
        baseline = parse(draft, data, design.project.name, findings)
        resolve(baseline)
    except InputError as error:
        raise InputError(
            Problem(place, f"{refusal} {each.place}: {each.message}", each.fix) for each in error.problems
        ) from None
    return baseline


def joined_warnings(design: Instance, baseline: Instance) -> tuple[str, ...]:
    """The design's warnings, and then those that only the baseline has."""
    return *design.warnings, *(f"In the baseline, {each}" for each in baseline.warnings if each not in design.warnings)


def _sizes(draft: Draft) -> Iterator[tuple[Key, Entry, str, StatedSize]]:
    """For each sized component: its key, its entry, the name of its size parameter, and what is stated."""
    for key, entry in draft.keyed():
        if issubclass(entry.kind, Sized):
            size, existing = (entry.kind.parameters()[attribute].name for attribute in ("size", "existing"))
            yield key, entry, size, StatedSize(entry.cells.get(size), entry.cells.get(existing))


def size_resets(draft: Draft, written_sizes: Mapping[Key, StatedSize]) -> dict[str, Cell]:
    """The overrides that put the draft's sizes back to those of the baseline."""
    return {
        f"{entry.key}.{size}": written or Cell("default", "")
        for entry, size, written in _changed_sizes(draft, written_sizes)
    }


def _changed_sizes(draft: Draft, written_sizes: Mapping[Key, StatedSize]) -> Iterator[tuple[Entry, str, Cell | None]]:
    """Each size that a variant or an override set: its entry, its parameter's name, and the cell as first written.

    A size is left out if its existing size was changed too, because the written size may no longer fit.
    """
    for key, entry, name, stated in _sizes(draft):
        written = written_sizes.get(key, stated)
        same_existing = (stated.existing and stated.existing.value) == (written.existing and written.existing.value)
        if stated.size and stated.size != written.size and same_existing:
            yield entry, name, written.size


def _differing_terms(design: Instance, baseline: Instance, place: str, name: str) -> Iterator[Problem]:
    for sheet, attribute in (*(("project", term) for term in _SHARED_TERMS), ("finance", "income_tax_rate")):
        ours, theirs = (getattr(getattr(each, sheet), attribute) for each in (design, baseline))
        if ours != theirs:
            address = getattr(design, sheet).address(attribute)
            yield Problem(
                place,
                f"The variant {name} has {show(theirs)} for {address}, and the design has {show(ours)}, so their "
                "costs cannot be compared.",
                f"Remove {address} from the variant, or name another.",
            )
