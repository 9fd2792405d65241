"""The estimation step of Algorithms 2, 4 and 6: π̂, f̂₁ and the cᵢ that go with them."""

from collections.abc import Iterator

import numpy as np

from rholib._core.checks import Bools, Floats
from rholib.estimators._fits import (
    ROOT_2PI,
    ConditionalDensity,
    choose_tau,
    local_storey,
    two_step_weights,
)
from rholib.estimators._kernel_sums import blocks
from rholib.paper.algorithms import Estimate
from rholib.paper.null_mass import (
    Curves,
    NullCdfs,
    Patch,
    bounded,
    shared_curve,
    within_limits,
    z_grid,
)

# The grid for f̂₁ follows its bandwidth, within limits that bound the work and the error.
_GRID_BANDWIDTHS, _COARSEST_STEP = (0.04, 0.5), 0.08


class Learner:
    """The `learn` of the algorithms. It keeps each test's estimates, for the result.

    `for_pi` and `for_f1` are the covariates of the two estimates, and may have no column.
    """

    def __init__(self, z: Floats, p: Floats, for_pi: Floats, for_f1: Floats) -> None:
        self._data = z, p, for_pi, for_f1
        self._cdfs: list[tuple[Bools, NullCdfs]] = []
        self.pi, self.f1 = np.empty((2, len(z)))
        self.remote = np.empty(len(z), dtype=bool)  # out of the kernel's reach

    def __call__(self, training: Bools, tested: Bools) -> Estimate:
        (z, p, for_pi, for_f1), n = self._data, int(training.sum())
        both = np.r_[for_pi[training], for_pi[tested]]
        pi, remote = local_storey(p[training], for_pi[training], both, choose_tau(p[training]))
        signal = two_step_weights(z[training], for_f1[training], pi[:n])
        f1 = ConditionalDensity(z[training], for_f1[training], for_f1[tested], signal)
        self.pi[tested], self.f1[tested] = pi[n:], f1.paired(z[tested])
        self.remote[tested] = remote[n:] | f1.remote

        log_f0, log_f1 = within_limits(_log_f0(z[tested]), np.log(self.f1[tested]))
        cdfs = _null_cdfs(f1, z[tested], log_f0 - log_f1, z.min(), z.max())
        self._cdfs.append((tested, cdfs))
        return Estimate(log_f0, log_f1, pi[n:], cdfs.c, cdfs.null_mass)

    def rho_pvalues(self) -> Floats:
        values = np.empty(len(self.pi))
        for tested, cdfs in self._cdfs:
            values[tested] = cdfs.rho_pvalues
        return values


def _log_f0(z: Floats) -> Floats:
    return -0.5 * z**2 - np.log(ROOT_2PI)


def _null_cdfs(
    f1: ConditionalDensity, z: Floats, log_rho: Floats, lowest: float, highest: float
) -> NullCdfs:
    h = float(np.clip(f1.bandwidth, *_GRID_BANDWIDTHS))
    low, high = min(lowest - 3 * h, -5), max(highest + 3 * h, 5)
    if not f1.varies:
        grid = z_grid(h / 16, h / 8, low, high)
        return shared_curve(grid, bounded(_log_f0(grid) - np.log(f1.overall(grid))), z, log_rho)

    step = min(0.75 * h, _COARSEST_STEP)
    grid = z_grid(step, max(h, 2 * step), low, high, core=4)

    def patches() -> Iterator[Patch]:
        densities = f1.on_grid(grid)
        for rows in blocks(len(z), 2**14 // len(grid)):
            curves = bounded(_log_f0(grid) - np.log(densities(rows)))
            # Reading a test's ρ off its own tabulated curve makes its c exactly a p-value.
            position = np.interp(z[rows], grid, np.arange(len(grid)))
            row, cell = np.arange(len(curves)), np.minimum(position.astype(int), len(grid) - 2)
            left, right = curves[row, cell], curves[row, cell + 1]
            yield rows, grid, curves, left + (position - cell) * (right - left)

    return Curves(patches)
