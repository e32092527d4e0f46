"""The convex hull of a disjunction (Balas), which is a far tighter relaxation than its big-M rows."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from mgopt.lp.program import Program
from mgopt.optimise.duality import with_columns, with_rows

#: A hull has a copy of its rows for each choice of this many binaries at most. Others are relaxed within the copies.
_MOST_BINARIES = 4


def with_hulls(program: Program, groups: Sequence[np.ndarray]) -> Program:
    """Adds the convex hull of each group of columns, over its binaries' choices and the rows that hold no other column.

    Each choice has a weight w and a copy x' of the columns, with x == sum(x'), sum(w) == 1, and every row and bound
    written for x' with its sides multiplied by w.
    """
    magnitudes, width, hulls, links, replaced = abs(program.matrix), len(program.cost), [], [], []
    binary = program.integer & (program.lower == 0) & (program.upper == 1)
    for columns in groups:
        if not len(binaries := np.flatnonzero(binary[columns])[:_MOST_BINARIES]):
            continue
        rows = np.flatnonzero(magnitudes @ ~np.isin(np.arange(width), columns) == 0)
        levels = sparse.vstack([sparse.eye_array(len(columns)), program.matrix[rows][:, columns]], format="csr")
        indices = np.append(columns, width + rows)
        lower, upper = program.all_lower[indices], program.all_upper[indices]
        copies = []
        for choice in itertools.product((0.0, 1.0), repeat=len(binaries)):
            lower[binaries] = upper[binaries] = choice
            copies.append(_homogenised(levels, lower, upper))
        sums = sparse.hstack([sparse.eye_array(len(columns) + 1)] * len(copies))
        hulls.append((sparse.block_diag(copies), sums))
        links.append(sparse.vstack([-sparse.eye_array(width, format="csr")[columns], sparse.csr_array((1, width))]))
        replaced.append(rows)
    if not hulls:
        return program
    cones, sums = (sparse.block_diag(parts) for parts in zip(*hulls, strict=True))
    totals = np.concatenate([np.eye(link.shape[0])[-1] for link in links])
    free = np.full(cones.shape[1], np.inf)
    hull = with_columns(program.without_rows(np.concatenate(replaced)), np.zeros(len(free)), -free, free)
    hull = with_rows(hull, sparse.hstack([sparse.csr_array((cones.shape[0], width)), cones]), 0.0, np.inf)
    hull = with_rows(hull, sparse.hstack([sparse.vstack(links), sums]), totals, totals)
    hull.matrix.eliminate_zeros()
    return hull


def _homogenised(levels: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> sparse.sparray:
    """Rows over (x', w), each to be at least zero, for `lower * w <= levels @ x' <= upper * w` and `w >= 0`."""
    low, high = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
    return sparse.block_array([[levels[low], -lower[low, None]], [-levels[high], upper[high, None]], [None, [[1.0]]]])
