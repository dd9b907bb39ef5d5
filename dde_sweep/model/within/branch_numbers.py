"""Number the branches that linked equilibria form. No branch may have two equilibria at one point."""

import itertools

import numpy as np

Member = tuple[int, int]  # a point, and one of the equilibria there


def number_branches(states: np.ndarray, links: list[tuple[Member, Member]], edges: np.ndarray) -> np.ndarray:
    """The branch of each of the `states` (point, equilibrium, state), or −1 where there is none.

    Links count in their order, so a way round a cusp is cut at its last. `edges` are the pairs of neighbouring points.
    """
    present = np.isfinite(states[..., 0])
    group_of = {(point, k): {point: k} for point, k in np.argwhere(present).tolist()}
    for a, b in links:
        small, large = sorted((group_of[a], group_of[b]), key=len)
        if small is not large and large.keys().isdisjoint(small):
            large |= small
            group_of |= dict.fromkeys(small.items(), large)
    groups = [tuple(np.array(list(group.items())).T) for group in {id(g): g for g in group_of.values()}.values()]
    groups.sort(key=lambda group: _rank(states[group]))
    numbers = np.full(present.shape, -1)
    is_thrifty = len(groups) > 2 * present.sum(axis=1).max() + 4
    for number, group in enumerate(groups):
        numbers[group] = _first_free(numbers, group[0], edges) if is_thrifty else number
    return numbers


def _rank(states: np.ndarray) -> list[float]:
    """Those with the most states at zero come first, and then the lower ones."""
    return [float(states.any(axis=0).sum()), *(float(f"{value:.8g}") for value in np.median(states, axis=0))]


def _first_free(numbers: np.ndarray, points: np.ndarray, edges: np.ndarray) -> int:
    """The least number that is not in use at these points or beside them."""
    near = np.union1d(points, edges[np.isin(edges, points).any(axis=1)])
    used = set(np.unique(numbers[near]).tolist())
    return next(number for number in itertools.count() if number not in used)
