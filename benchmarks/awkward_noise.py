"""Correlated noise that is hard to see or to guard against, for discover_validity.py."""

from dataclasses import dataclass, replace

import numpy as np

from rholib import simulation as sim


def grouped_noise(rng, group, correlation):
    shared, own = rng.normal(size=group.max() + 1)[group], rng.normal(size=len(group))
    return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own


def with_signals(rng, noise, covariates, share=0.1, mu=2.5):
    signal = rng.random(len(noise)) < share
    return sim.Sample(signal=signal, z=noise + mu * signal, covariates=covariates)


@dataclass(frozen=True)
class FaintBlocks(sim.Design):
    """Weak correlation in long blocks along the position, hidden under scattered signals."""

    def draw(self, rng):
        position = np.arange(2000)
        return with_signals(rng, grouped_noise(rng, position // 50, 0.3), position)


@dataclass(frozen=True)
class Linkage(sim.Design):
    """Blocks of random length with correlations of ±0.7, like variants along a chromosome."""

    def draw(self, rng):
        block = np.cumsum(rng.random(3000) < 0.05)
        noise = grouped_noise(rng, block, 0.7) * rng.choice([-1, 1], len(block))
        return with_signals(rng, noise, np.arange(len(block)), share=0.03, mu=3.5)


@dataclass(frozen=True)
class CrowdedMap(sim.Design):
    """A smooth image whose two coordinates come after ten useless covariates."""

    def draw(self, rng):
        image = sim.SmoothField(shape=(45, 45), smoothness=2.0).draw(rng)
        useless = rng.normal(size=(len(image.z), 10))
        return replace(image, covariates=np.c_[useless, image.covariates])


@dataclass(frozen=True)
class FewBatches(sim.Design):
    """Six large batches, each with noise of its own. The batch is the covariate."""

    def draw(self, rng):
        batch = rng.integers(6, size=1200)
        return with_signals(rng, grouped_noise(rng, batch, 0.3), batch.astype(str))
