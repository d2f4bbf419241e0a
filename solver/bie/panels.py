"""Where the nodes of the boundary quadrature go: a first guess from the geometry, and its refinement."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cache
from math import comb

import numpy as np

from curvmesh import gauss
from curvmesh.arrays import Bools, Floats, Ints, expand, starts_of, weighted_chunks
from solver.bie.corners import REENTRANT
from solver.bie.outlines import Outlines

_MOST_NODES = 64  # A panel that needs more is cut in two.
_FEWEST_NODES = 6
_PROBES = 12
_NARROWEST = 1e-11


@cache
def _grading_terms(start: int, end: int) -> tuple[tuple[int, int, int], ...]:
    degree = start + end - 1
    return tuple((comb(degree, k), k, degree - k) for k in range(start, degree + 1))


def grade(s: Floats, start: int, end: int) -> tuple[Floats, Floats, Floats]:
    """The polynomial map of [0, 1] that goes like s^start and (1 - s)^end: its value, 1 less it, its slope."""
    rest = 1 - s
    value = sum(c * s**a * rest**b for c, a, b in _grading_terms(start, end))
    complement = sum(c * rest**a * s**b for c, a, b in _grading_terms(end, start))
    slope = start * comb(start + end - 1, start) * s ** (start - 1) * rest ** (end - 1)
    return np.asarray(value), np.asarray(complement), slope


@dataclass(frozen=True)
class Panels:
    """Parts of sides, in order. Each has `count` Gauss nodes, graded toward the vertices that it touches."""

    side: Ints
    low: Floats
    high: Floats
    start_power: Ints
    end_power: Ints
    count: Ints

    def take(self, chosen: Ints | Bools) -> Panels:
        return Panels(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def of_cells(self, outlines: Outlines, cells: Ints) -> tuple[Panels, Ints]:
        """The panels of `outlines.take(cells)`, and their positions here."""
        bounds = np.searchsorted(self.side, outlines.starts)
        chosen, owner = expand(bounds[cells], np.diff(bounds)[cells])
        shift = starts_of(np.diff(outlines.starts)[cells])[:-1] - outlines.starts[cells]
        return replace(self.take(chosen), side=self.side[chosen] + shift[owner]), chosen

    def halve(self, chosen: Bools) -> Panels:
        chosen = chosen & (self.high - self.low > _NARROWEST)
        half, owner = expand(np.zeros(len(chosen), np.int64), 1 + chosen)
        twice, first, second = self.take(owner), chosen[owner] & (half == 0), half == 1
        # Grading crowds the nodes toward one end, so the cut goes where half of them are.
        share = 0.5 + 0.2 * (np.minimum(twice.end_power, 2) - np.minimum(twice.start_power, 2))
        middle = twice.low + share * (twice.high - twice.low)
        return replace(
            twice,
            low=np.where(second, middle, twice.low),
            high=np.where(first, middle, twice.high),
            start_power=np.where(second, 1, twice.start_power),
            end_power=np.where(first, 1, twice.end_power),
            count=np.where(chosen[owner], _even(0.55 * np.minimum(twice.count, 1.2 * _MOST_NODES)), twice.count),
        )

    def refine(self, errors: Floats, targets: Floats) -> Panels:
        """More nodes wherever the error is above its target."""
        rough = errors > targets
        digits, wanted = -np.log10(np.clip(errors, 1e-30, 0.1)), -np.log10(targets)
        growth = np.clip(((wanted + 0.7) / digits) ** 1.2, 1.15, 2.0)
        grown = replace(self, count=np.where(rough, _even(self.count * growth), self.count))
        return grown.halve(rough & (grown.count > _MOST_NODES))


def _even(count: Floats) -> Ints:
    return np.maximum(2 * np.ceil(count / 2 - 1e-6).astype(np.int64), _FEWEST_NODES)


def first_panels(outlines: Outlines, accuracy: float) -> Panels:
    """Panels that are likely to reach the accuracy."""
    shapes, digits = outlines.spaces.shapes, -np.log10(accuracy)
    breaks = [np.array([0.0, 1.0])] * len(outlines.tail)
    for side in np.flatnonzero(np.isnan(shapes.sweeps[outlines.shape])):
        cuts = outlines.side_parameters(side, shapes[outlines.shape[side]].breaks)
        breaks[side] = np.concatenate(([0.0], cuts[(cuts > 1e-5) & (cuts < 1 - 1e-5)], [1.0]))
    joined = np.concatenate(breaks)
    side = np.repeat(np.arange(len(breaks)), [len(cuts) - 1 for cuts in breaks])
    low, high = joined[joined < 1], joined[joined > 0]
    power = np.where((outlines.angle > REENTRANT) | ((outlines.angle > 0.7 * np.pi) & (digits > 10.5)), 3, 2)
    panels = Panels(
        side=side,
        low=low,
        high=high,
        start_power=np.where(low == 0, power[side], 1),
        end_power=np.where(high == 1, power[outlines.following[side]], 1),
        count=np.zeros(len(side), np.int64),
    )
    for _ in range(60):
        fresh = np.flatnonzero(panels.count <= _FEWEST_NODES)
        count = panels.count.copy()
        count[fresh] = _even(_needed_nodes(outlines, panels.take(fresh), digits))
        crowded = (count > _MOST_NODES) & (panels.high - panels.low > _NARROWEST)
        panels = replace(panels, count=np.where(crowded, 0, np.minimum(count, _MOST_NODES)))
        if not crowded.any():
            return panels
        panels = panels.halve(crowded)
    return panels


def _needed_nodes(outlines: Outlines, panels: Panels, digits: float) -> Floats:
    s = gauss.rule(_PROBES)[0]
    table = np.array([[grade(s, start, end) for end in (1, 2, 3)] for start in (1, 2, 3)])
    graded, width = table[panels.start_power - 1, panels.end_power - 1], (panels.high - panels.low)[:, None]
    tau = panels.low[:, None] + width * graded[:, 0]
    z, velocity = outlines.z(panels.side, tau), outlines.z(panels.side, tau, 1)

    # Gauss rules converge like exp(-2 n d), where d is the distance to a singular point in the angle of
    # the nodes on their semicircle. The singular points are the other vertices and the holes' centres.
    speed = np.abs(velocity) * width * graded[:, 2] * np.sqrt(s * (1 - s))
    clearance = np.full(len(z), np.inf)
    cell = outlines.cell[panels.side]
    own = np.where(panels.start_power > 1, panels.side, -1)
    next_own = np.where(panels.end_power > 1, outlines.following[panels.side], -1)
    for points, starts in ((outlines.tail, outlines.starts), (outlines.hole_centers, starts_of(outlines.hole_counts))):
        counts = np.diff(starts)[cell]
        for part in weighted_chunks(counts, 100_000):
            point, panel = expand(starts[cell[part]], counts[part])
            panel += part.start
            if points is outlines.tail:
                other = (point != own[panel]) & (point != next_own[panel])
                point, panel = point[other], panel[other]
            np.minimum.at(clearance, panel, (np.abs(z[panel] - points[point, None]) / speed[panel]).min(axis=1))
    for_neighbours = 1.15 * digits / np.arcsinh(clearance + 1e-9)

    kind = outlines.kind[panels.side]
    stretch = 0.55 + 0.25 * (panels.start_power + panels.end_power)
    frequency = outlines.spaces.frequency[kind]
    turning = np.abs(np.angle(velocity[:, 1:] * velocity[:, :-1].conj())).sum(axis=1)
    wavy = np.isnan(outlines.spaces.shapes.sweeps[outlines.shape[panels.side]])
    for_functions = stretch * (
        1.1 * frequency * np.sqrt(width[:, 0]) + digits * (0.8 + np.where(wavy, 0.45, 0.12) * turning)
    )

    # Next to a vertex the error falls only like a power of n, and faster the sharper the corner is.
    def for_corner(angle: Floats, power: Ints) -> Floats:
        strength = np.clip(angle / np.pi, 0.5, 1.0) + 0.5 * np.clip(angle / np.pi - 1.4, 0, 1) * 3
        return (power > 1) * (digits / 9) ** 1.8 * strength * (14 + 3.6 * frequency * width[:, 0] ** 0.25)

    for_corners = np.maximum(
        for_corner(outlines.angle[panels.side], panels.start_power),
        for_corner(outlines.angle[outlines.following[panels.side]], panels.end_power),
    )
    return np.maximum(np.maximum(for_neighbours, for_functions), np.minimum(for_corners, _MOST_NODES - 8))
