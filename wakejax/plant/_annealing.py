"""Simulated annealing of a tree of cables, for its price. Routers minimise its length.

Numba compiles it, so only the router imports this.
"""

from typing import NamedTuple

import numba
import numpy as np

# In the cost of a typical link. Overloads and crossings are cheap at first, so that strings can
# trade turbines, and dear at last.
_HOT, _COLD = 0.6, 0.02
_FIRST_FINE, _LAST_FINE = 0.3, 6.0
_CROSSING = 0.5


class Links(NamedTuple):
    """Where cables may run. Nodes are the turbines, and then the substations."""

    ends: np.ndarray
    """A turbine first."""
    length: np.ndarray
    grazes: np.ndarray
    """How many turbines it passes too near."""
    at: np.ndarray
    """Places in the ravelled `ends` from which a move may join."""
    first_crossed: np.ndarray
    crossed: np.ndarray
    """The links that each one crosses, as compressed rows."""


class Tariffs(NamedTuple):
    """Loads are whole numbers."""

    weight: np.ndarray
    """Each turbine's load."""
    capacity: np.ndarray
    price: np.ndarray
    """Both rise from type to type."""
    most_feeders: int
    """At each substation."""


@numba.njit(cache=True)
def anneal(
    links: Links, tariffs: Tariffs, start: np.ndarray, moves: int, seed: int
) -> tuple[float, np.ndarray]:
    """The cheapest tree that was met within capacity, as each turbine's link, and its score.

    A move cuts a branch off, and joins it on again by any of its turbines. Links between turbines
    never cross. A feeder can be led round what it crosses, so that only adds to the score.
    """
    np.random.seed(seed)  # noqa: NPY002 (Numba's own generator)
    weight, capacity, price, most_feeders = tariffs
    ends, length = links.ends, links.length
    count, most = len(weight), capacity[-1]
    typical = np.median(np.sort(length)[: 3 * count]) * price[0]
    via, parent = start.copy(), np.empty(count, np.int64)
    load, feeders = np.zeros(count, np.int64), np.zeros(ends.max() + 1, np.int64)
    is_used, meets = np.zeros(len(ends), np.bool_), np.zeros(len(ends), np.int64)

    def cost(link: int, carried: int) -> float:
        kind = 0
        while kind < len(price) - 1 and capacity[kind] < carried:
            kind += 1
        return length[link] * price[kind]

    def carry(node: int, more: int) -> tuple[float, int]:
        """Change the load from `node` to its substation. The rise in cost and in overload."""
        dearer, over = 0.0, 0
        while node < count:
            before, load[node] = load[node], load[node] + more
            dearer += cost(via[node], load[node]) - cost(via[node], before)
            over += max(load[node] - most, 0) - max(before - most, 0)
            node = parent[node]
        return dearer, over

    def use(link: int, change: int) -> None:
        is_used[link] = change > 0
        feeders[ends[link, 1]] += change
        for index in range(links.first_crossed[link], links.first_crossed[link + 1]):
            meets[links.crossed[index]] += change

    total, overload, crossings, unit = 0.0, 0, 0, weight.mean()
    for turbine in range(count):
        parent[turbine] = ends[via[turbine], 0] + ends[via[turbine], 1] - turbine
        crossings += meets[via[turbine]] + links.grazes[via[turbine]]
        total += cost(via[turbine], 0)
        use(via[turbine], 1)
    for turbine in range(count):
        dearer, over = carry(turbine, weight[turbine])
        total, overload = total + dearer, overload + over
    surplus = np.maximum(feeders[count:] - most_feeders, 0).sum()
    best, best_via, heat, fine = np.inf, via.copy(), 0.0, 0.0

    for move in range(moves + 1):
        score = total + _LAST_FINE * _CROSSING * typical * crossings
        if overload == 0 and surplus == 0 and score < best * (1 - 1e-9):
            best = score
            best_via[:] = via
        if move % 256 == 0:
            heat = typical * _HOT * (_COLD / _HOT) ** (move / moves)
            fine = typical * _FIRST_FINE * (_LAST_FINE / _FIRST_FINE) ** (move / moves)
        luck = np.random.random()  # noqa: NPY002
        place = int(luck * len(links.at))
        new = links.at[place] // 2
        joint, onto = ends[new, links.at[place] % 2], ends[new, 1 - links.at[place] % 2]
        if is_used[new]:
            continue
        top = joint
        while parent[top] < count and np.random.random() < 0.55:  # noqa: NPY002
            top = parent[top]
        node = onto
        while node < count and node != top:
            node = parent[node]
        if node == top:
            continue
        old, held, branch = via[top], parent[top], load[top]
        met, is_barred = meets[new], False
        for index in range(links.first_crossed[new], links.first_crossed[new + 1] if met else 0):
            other = links.crossed[index]
            met -= other == old
            is_barred |= other != old and is_used[other] and max(onto, ends[other, 1]) < count
        if is_barred:
            continue
        crossed = met + links.grazes[new] - meets[old] - links.grazes[old]
        extra = 0
        if onto != held:
            extra += onto >= count and feeders[onto] >= most_feeders
            extra -= held >= count and feeders[held] > most_feeders
        (relief, eased), (burden, added) = carry(held, -branch), carry(onto, branch)
        dearer, over = relief + burden + cost(new, branch) - cost(old, branch), eased + added
        node = joint
        while node != top:
            dearer += cost(via[node], branch - load[node]) - cost(via[node], load[node])
            over += max(branch - load[node] - most, 0) - max(load[node] - most, 0)
            node = parent[node]
        worse = dearer + fine * (over / unit + _CROSSING * crossed + 10 * extra)
        if worse > -heat * np.log(1 - np.random.random()):  # noqa: NPY002
            carry(onto, -branch)
            carry(held, branch)
            continue
        use(old, -1)
        use(new, 1)
        total, overload = total + dearer, overload + over
        crossings, surplus = crossings + crossed, surplus + extra
        node, above, link, carried = joint, onto, new, branch
        while above != top:
            was = (parent[node], via[node], load[node])
            parent[node], via[node], load[node] = above, link, carried
            node, above, link, carried = was[0], node, was[1], branch - was[2]
    return best, best_via
