"""Simulated annealing over the setups, in which every move gets its cheapest quantities."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...instances.core.arrays import Flags, Floats
from ..kernels import Buffer, Buffer2D, IntBuffer2D, inner, kernel
from .cooling import Stage
from .experience import Experience, is_promising, key_of, kind_of, learn, no_experience, repeats_failure
from .quantities import Layout, Quantities
from .screen import Screen, least_change, reprice, screen_of
from .shop import Shop
from .simplex import (
    FEASIBLE,
    OPTIMAL,
    UNFINISHED,
    Simplex,
    keep,
    narrow,
    restore_feasibility,
    restore_optimality,
    take_back,
    widen,
)
from .switches import Move, Switches, flip_all, propose, switches_of

_MOST_PIVOTS = 200
_REPAIRS = 4
# A change below this share of the temperature leads nowhere.
_NOTICEABLE = 0.01


class Record(NamedTuple):
    """The best solution's `values`. `totals` holds its overload, its cost, and the current setup costs."""

    values: Buffer
    totals: Buffer
    setup_load: Buffer2D


class Annealed(NamedTuple):
    production: Floats
    overloaded: bool


def anneal(
    shop: Shop, made: Flags, stages: Iterable[Stage], overload_cost: float, rng: np.random.Generator
) -> Annealed | None:
    """The best lots met in stages of so many moves at a temperature. None if `made` allows no quantities."""
    switches, move = switches_of(shop, made)
    quantities, screen = Quantities(shop, overload_cost, rng), screen_of(shop)
    simplex = quantities.solve(switches)
    if simplex is None:
        return None
    record = Record(simplex.value.copy(), np.array([np.inf, np.inf, 0.0]), switches.load.copy())
    _note(record, simplex, quantities.layout)
    experience = no_experience()
    for moves, temperature, _ in stages if len(switches.machine) else ():
        sound = _stage(
            switches, move, screen, simplex, quantities.layout, record, experience, moves, temperature, rng
        )
        if not sound or quantities.has_drifted(simplex):
            simplex = quantities.solve(switches)
        if simplex is None:
            break
    return Annealed(quantities.production(record.values), bool(record.totals[0]))


def repair(shop: Shop, production: Floats, overload_cost: float, rng: np.random.Generator) -> Annealed | None:
    """Lots without overload, if a few more setups allow them. Their cost and time are spread over a typical lot."""
    repaired = None
    for _ in range(_REPAIRS):
        made, present = production > 0, shop.members_made(production) > 0
        share, absent = ~made / shop.scale[:, None], ~present[shop.family]
        loose = replace(
            shop,
            unit_cost=shop.unit_cost + share * (shop.setup_cost + absent * shop.family_cost[shop.family]),
            unit_time=shop.unit_time + share * (shop.setup_time + absent * shop.family_time[shop.family]),
            setup_time=shop.setup_time * made,
            family_time=shop.family_time * present,
            smallest=shop.smallest * made,
        )
        if (repaired := anneal(loose, np.ones(made.shape, bool), (), overload_cost, rng)) is None:
            return None
        production = repaired.production
        if not (production > 0)[~made].any() or not (shop.setup_time.any() or shop.family_time.any()):
            break
    return repaired


@kernel
def _note(record: Record, simplex: Simplex, layout: Layout) -> None:
    """Keep the solution if it is the best. One without overload beats any with it."""
    overloaded, cost = 0.0, record.totals[2] + simplex.value[-1]
    for variable in range(layout.first_overload, layout.width):
        if simplex.value[variable] > FEASIBLE:
            overloaded = 1.0
    if overloaded < record.totals[0] or (overloaded == record.totals[0] and cost < record.totals[1]):
        record.totals[0], record.totals[1] = overloaded, cost
        for variable in range(layout.width):
            record.values[variable] = simplex.value[variable]


@inner
def _open_lots(switches: Switches, simplex: Simplex, layout: Layout, flips: IntBuffer2D, count: int) -> None:
    for index in range(count):
        switch, period = flips[index, 0], flips[index, 1]
        for at in range(switches.items.start[switch], switches.items.start[switch + 1]):
            variable = layout.lot[switches.items.to[at], period]
            if variable >= 0 and switches.on[switch, period]:
                widen(simplex, variable, layout.most[variable])


@inner
def _set_limits(
    switches: Switches, simplex: Simplex, layout: Layout, flips: IntBuffer2D, count: int, moving: bool
) -> None:
    """Give the flipped cells' lots and loads their bounds. Unless `moving`, the solution is within them already."""
    for index in range(count):
        switch, period = flips[index, 0], flips[index, 1]
        machine, last = switches.machine[switch], switches.items.start[switch + 1]
        for at in range(switches.items.start[switch], last + 1):
            if at < last:
                variable, on = layout.lot[switches.items.to[at], period], switches.on[switch, period]
                lower, upper = layout.least[variable] if on else 0.0, layout.most[variable] if on else 0.0
            else:
                variable, time = layout.load[machine, period], layout.capacity[machine, period]
                lower, upper = -np.inf, (time - switches.load[machine, period]) / layout.unit[variable]
            if variable >= 0 and moving:
                narrow(simplex, variable, lower, upper)
            elif variable >= 0:
                simplex.lower[variable], simplex.upper[variable] = lower, upper


@inner
def _time_change(switches: Switches, screen: Screen, record: Record, flips: IntBuffer2D, count: int) -> float:
    """The priced change in setup times since the last call."""
    change = 0.0
    for index in range(count):
        slot = switches.machine[flips[index, 0]], flips[index, 1]
        change += screen.price[slot] * (switches.load[slot] - record.setup_load[slot])
        record.setup_load[slot] = switches.load[slot]
    return change


@kernel
def _stage(
    switches: Switches,
    move: Move,
    screen: Screen,
    simplex: Simplex,
    layout: Layout,
    record: Record,
    experience: Experience,
    moves: int,
    temperature: float,
    rng: np.random.Generator,
) -> bool:
    """False if the simplex method has broken down.

    The rise in cost that a move may bring is drawn first, so that its evaluation can stop there.
    """
    flips, priced = move.flips, False
    for _ in range(moves):
        count = propose(switches, move, rng)
        kind = kind_of(switches.on, flips, count)
        if not count or not is_promising(experience, kind):
            continue
        if not priced:
            reprice(screen, switches, simplex, layout)
        setup_change, before, priced = flip_all(switches, flips, count), simplex.value[-1], True
        allowed = -temperature * np.log(1.0 - rng.random()) - setup_change
        time_change = _time_change(switches, screen, record, flips, count)
        tried = not screen.exact or time_change + least_change(screen, switches, flips, count) <= allowed
        key = key_of(switches.on, flips, count) if tried else 0
        tried = tried and not repeats_failure(experience, key, allowed, rng)
        if tried:
            status = UNFINISHED
            _open_lots(switches, simplex, layout, flips, count)
            if restore_optimality(simplex):
                _set_limits(switches, simplex, layout, flips, count, True)
                status = restore_feasibility(simplex, before + allowed, _MOST_PIVOTS)
            change = np.inf if status == UNFINISHED else simplex.value[-1] - before
            moved = status == OPTIMAL and abs(change + setup_change) > _NOTICEABLE * temperature
            learn(experience, kind, simplex.basis.terms.length[0] - simplex.terms[0], moved)
            if status == OPTIMAL:
                record.totals[2] += setup_change
                _note(record, simplex, layout)
                if not keep(simplex):
                    return False
                priced = False
                continue
            experience.failures[key] = change
            take_back(simplex)
        flip_all(switches, flips, count)
        _time_change(switches, screen, record, flips, count)
        if tried:
            _set_limits(switches, simplex, layout, flips, count, False)
    return True
