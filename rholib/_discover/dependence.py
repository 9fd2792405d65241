"""The search for covariates along which the noise is correlated, and for how far."""

from dataclasses import dataclass

import numpy as np

from rholib._checks import Floats, Ints
from rholib._discover.closeness import FEWEST_GROUPS, Closeness
from rholib._discover.covariates import Covariate, subsets
from rholib._discover.space import MOST_PAIRS, Pairs, Space

ALARM = 2.8  # standard errors, for one set of covariates; a false alarm costs only some power
SLIGHT = 0.01  # an excess closeness below this does no harm, however certain
FADED = 0.1  # of the nearest neighbours' excess: where the correlation's reach ends
STEEP = 0.15  # of its whole fall, lost between one distance and twice that
PATCH = 24  # rows


@dataclass(frozen=True)
class Correlation:
    """Noise that is correlated along `covariates`, up to `reach` in `coordinates`.

    Reach 0 means that only tests with equal values share their noise. `design_effect` is about
    how many tests carry the information of one independent test.
    """

    covariates: list[Covariate]
    coordinates: Floats
    reach: float
    design_effect: float


def find_correlation(
    closeness: Closeness, covariates: list[Covariate], apart: Ints | None, *, insist: bool = False
) -> Correlation | None:
    """The covariates along which the noise is most correlated, if it is along any.

    Pairs with the same label in `apart` are ignored. With `insist`, the likeliest are returned
    even without an alarm.
    """
    rng = np.random.default_rng(0)  # the verdict is about the data, so the seed has no say in it
    groups = subsets(covariates)
    needed = np.sqrt(ALARM**2 + 2 * np.log(max(len(groups), 1)))
    distant = closeness(*rng.integers(len(closeness.z), size=(2, 4 * MOST_PAIRS)))[0]
    best, strongest = None, (False, -np.inf)
    for group in groups:
        space = Space(group, rng)
        neighbours = _differing(space.neighbours(), apart)
        excess, error = closeness(*neighbours)
        # Closer than distant tests shows structure; closer than nulls shows that it is noise.
        alarm = excess - distant > needed * error and excess > max(needed / 2 * error, SLIGHT)
        if closeness.folded:
            alarm = alarm and _is_short_range(space, closeness, excess, needed * error)
            if not alarm and apart is None:
                alarm = closeness.has_quiet_groups(space.patches(PATCH), needed / 2)
        elif alarm and excess < needed * error:  # a faint excess needs a second witness
            alarm = closeness.meets_in_both_tails(*neighbours)
        # Without an alarm, neighbours are taken to be those near in all the ordered covariates.
        ordered = sum(1 if c.ordered else -1 for c in group)
        strength = (alarm, excess - error if alarm else ordered + excess)
        if (alarm or insist) and (best is None or strength > strongest):
            best, strongest = space, strength
    return None if best is None else _measure(best, closeness, distant, apart)


def _is_short_range(space: Space, closeness: Closeness, excess: float, margin: float) -> bool:
    """P-values that are conservative in part of the table are close too, but at any distance."""
    if space.is_tied and len(space.sizes) < FEWEST_GROUPS:
        return False
    if not space.is_ordered:
        return True
    return excess - closeness(*space.pairs_at(2 * space.farthest))[0] > margin


def _differing(pairs: Pairs, labels: Ints | None) -> Pairs:
    if labels is None:
        return pairs
    keep = labels[pairs[0]] != labels[pairs[1]]
    return pairs[0][keep], pairs[1][keep]


def _measure(space: Space, closeness: Closeness, distant: float, apart: Ints | None) -> Correlation:
    """Walk outwards until the excess closeness has faded."""
    nearest = closeness(*_differing(space.neighbours(), apart))[0]
    # Where the excess is slight, signals hide its end unless distant pairs are the yardstick.
    floor = max(distant, min(0, nearest - 0.1))
    steps, reached, misses = 1, 0, 0
    while space.is_ordered and steps * space.spacing <= space.farthest:
        (excess, error), (beyond, _) = (
            closeness(*_differing(space.pairs_at(k * steps * space.spacing), apart)) for k in (1, 2)
        )
        # Rough signals push the excess below 0 early. While it still falls steeply, play safe.
        falling = excess - beyond > max(STEEP * (nearest - distant), 3 * error)
        if falling or excess - floor > max(FADED * (nearest - floor), 1.5 * error):
            reached, misses = steps, 0
        elif (misses := misses + 1) == (1 if space.is_tied or len(space.group) > 1 else 3):
            break
        steps += max(1, steps // 3)
    d = len(space.group)
    if space.is_ordered and not space.is_tied:
        reached = max(reached, 1)
    margin = max(1, reached / 2) if d == 1 else 0.5
    reach = (reached + margin) * space.spacing if reached else 0.0
    neighbours = (1 + reached / 2) ** d * len(space.point) / len(space.sizes)
    return Correlation(space.group, space.coordinates, reach, min(neighbours, 50))
