"""The tests as points, one axis a covariate, and pairs of them at a given distance."""

import numpy as np
from scipy.spatial import KDTree

from rholib._core.checks import Ints
from rholib._core.covariates import Covariate, joint_code, shuffled_order

MOST_PAIRS = 40_000
Pairs = tuple[Ints, Ints]


class Space:
    """Coordinates count distinct values, so a regular grid keeps its shape under any mask.

    Categories, and rows without a value, lie too far apart to be neighbours.
    """

    def __init__(self, group: list[Covariate], rng: np.random.Generator) -> None:
        self.group, self._rng = group, rng
        m, longest = len(group[0].code), max(c.levels for c in group)
        volume = np.prod([c.levels for c in group], dtype=float)
        is_grid = volume <= 30 * m and longest <= m / 4
        axes = []
        for c in group:
            stretch = (1.0 if is_grid else longest / c.levels) if c.ordered else 4.0 * longest
            axes.append(np.where(c.code < 0, -4 * longest, c.code * stretch))
        self.coordinates = np.array(axes)
        self.point = joint_code([c.code for c in group])
        self.sizes = np.bincount(self.point)
        self.is_ordered = any(c.ordered for c in group)
        self.is_tied = m >= 2 * len(self.sizes)
        self.has_patches = self.is_ordered and not self.is_tied  # of any size that we like
        self._by_point = shuffled_order(self.point, rng)
        self._starts = np.cumsum(self.sizes) - self.sizes
        present = np.flatnonzero(np.minimum.reduce([c.code for c in group]) >= 0)
        self._anchors = np.sort(rng.permutation(present)[:MOST_PAIRS])
        self.spacing, self._tree = 1.0, None
        if len(group) > 1 and self.is_ordered and len(self.sizes) > 1 and len(present):
            points = self.coordinates[:, self._by_point[self._starts]].T
            self._tree = KDTree(points, balanced_tree=False, compact_nodes=False)
            gaps, found = self._tree.query(self.coordinates[:, self._anchors].T, k=[2])
            self.spacing, self._nearest = float(np.median(gaps)), found[:, 0]
        # The longest reach that leaves the folds something to learn from.
        self.farthest = max(longest / (24, 6, 4)[len(group) - 1], self.spacing)
        # Likeness that lasts this far may be a region of conservative tests, not shared noise.
        self.regional = 2 * max(longest / (40, 12, 8)[len(group) - 1], self.spacing)

    def neighbours(self) -> Pairs:
        """Pairs of nearest rows, each pair once."""
        m = len(self.point)
        if self._tree is not None and not self.is_tied:
            low, high = np.sort([self._anchors, self._any_row(self._nearest)], axis=0)
            return np.divmod(np.unique(low * m + high), m)
        following = np.full(m, -1)
        following[self._by_point[:-1]] = self._by_point[1:]
        first, second = self._anchors, following[self._anchors]
        keep = second >= 0
        if self.is_tied or not self.is_ordered:
            keep &= self.point[first] == self.point[second]
        return first[keep], second[keep]

    def pairs_at(self, distance: float) -> Pairs:
        """Pairs of rows at different points, about this far apart along an ordered axis."""
        if self._tree is None:
            target = self.point[self._anchors] + round(distance)
            keep = target < len(self.sizes)
        else:
            moved = self.coordinates[:, self._anchors].T
            axis = self._rng.choice(np.flatnonzero([c.ordered for c in self.group]), len(moved))
            moved[np.arange(len(moved)), axis] += distance
            miss, target = self._tree.query(moved, distance_upper_bound=0.75 * self.spacing)
            keep = np.isfinite(miss) & (target != self.point[self._anchors])
        return self._anchors[keep], self._any_row(target[keep])

    def patches(self, rows: int) -> Ints:
        """Groups of nearby tests: the ties if there are many, or else cells of about `rows`."""
        if not self.has_patches:
            return self.point
        side = self.spacing * rows ** (1 / len(self.group))
        return joint_code([(axis // side).astype(np.intp) for axis in self.coordinates])

    def _any_row(self, point: Ints) -> Ints:
        return self._by_point[self._starts[point] + self._rng.integers(self.sizes[point])]
