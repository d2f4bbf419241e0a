"""A quadrature rule inside any cell, with positive weights and its points in the exact shape.

The cell is cut into fans. A fan is a triangle of which one side, from its apex, may follow an edge.
Its map collapses one side of the unit square into the apex, which is where a singular corner is put.
The squares are cut into patches where an integrand asks for it.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from curvmesh import gauss
from curvmesh.arrays import Bools, Complexes, Floats, Ints, cross, expand, starts_of, to_complex, to_points
from curvmesh.errors import GeometryError
from solver.bie.outlines import Outlines

_SINGULAR = 0.6 * np.pi
_TIP = 0.15  # the part of a fan at a singular apex that is graded
_PROBES = np.linspace(0.02, 1, 7)


@dataclass(frozen=True)
class Fans:
    """From the apex, one side runs to `end`, along side `side` from τ = `low` to `high` or straight if that is -1."""

    apex: Complexes
    end: Complexes
    hub: Complexes
    side: Ints
    low: Floats
    high: Floats
    singular: Bools  # at the apex
    singular_end: Bools
    turn: Ints  # 1 if the hub is left of that side, and -1 if it is right

    def take(self, chosen: Ints) -> Fans:
        return Fans(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def rim(self, outline: Outlines, s: Floats) -> tuple[Complexes, Complexes]:
        """Points along the side from the apex, and their derivatives in s."""
        chord = (self.end - self.apex)[:, None]
        z, velocity = self.apex[:, None] + s * chord, chord * np.ones(s.shape)
        on = self.side >= 0
        width = (self.high - self.low)[on, None]
        tau = self.low[on, None] + width * s[on]
        z[on], velocity[on] = outline.z(self.side[on], tau), outline.z(self.side[on], tau, 1) * width
        return z, velocity

    def map(self, outline: Outlines, s: Floats, t: Floats) -> tuple[Complexes, Floats]:
        """Points and Jacobians on the grids s x t, of shape (fans, s, t)."""
        rim, velocity = (values[..., None] for values in self.rim(outline, s))
        spoke, t = (self.hub - self.apex)[:, None, None], t[:, None]
        across = self.apex[:, None, None] + s[..., None] * spoke - rim
        return rim + t * across, self.turn[:, None, None] * cross((1 - t) * velocity + t * spoke, across)

    def folded(self, outline: Outlines, margin: float) -> Bools:
        """Where the Jacobian falls below this share of the straight triangle's."""
        count = len(self.apex)
        jacobian = self.map(outline, np.tile(_PROBES, (count, 1)), np.tile((0.0, 1.0), (count, 1)))[1]
        straight = self.turn * cross(self.end - self.apex, self.hub - self.apex)
        return ((jacobian / _PROBES[:, None]).min(axis=(1, 2)) <= margin * straight) | (straight <= 0)

    def with_singular_apexes(self, outline: Outlines) -> Fans:
        """The same area, with every singular corner at an apex: fans are turned round, or cut in two."""
        second, owner = expand(np.zeros(len(self.apex), np.int64), 1 + (self.singular & self.singular_end))
        fans = self.take(owner)
        both = fans.singular & fans.singular_end
        turned = np.where(both, second == 1, fans.singular_end)
        middle = fans.rim(outline, np.full((len(owner), 1), 0.5))[0][:, 0]
        return replace(
            fans,
            apex=np.where(turned, fans.end, fans.apex),
            end=np.where(both, middle, np.where(turned, fans.apex, fans.end)),
            low=np.where(turned, fans.high, fans.low),
            high=np.where(both, (fans.low + fans.high) / 2, np.where(turned, fans.low, fans.high)),
            singular=fans.singular | fans.singular_end,
            turn=np.where(turned, -1, 1),
        )


def cut_into_fans(outline: Outlines) -> Fans:
    """Fans about one hub if the cell is well star-shaped, and else about the middles of a triangulation."""
    side, tau = outline.polyline(angle=0.7)
    for attempt in range(24):
        z, count = outline.z(side, tau), len(side)
        loops = starts_of(np.bincount(outline.loop[side]))
        following = np.arange(1, count + 1)
        following[loops[1:] - 1] = loops[:-1]
        high = np.where(tau[following] == 0, 1.0, tau[following])
        singular = (tau == 0) & (outline.angle[side] > _SINGULAR)

        def fans_of(a: Ints, b: Ints, hub: Complexes) -> Fans:
            own = np.where(following[a] == b, side[a], -1)  # noqa: B023
            parts = z[a], z[b], hub, own, tau[a], high[a], singular[a], singular[b]  # noqa: B023
            return Fans(*parts, np.ones(len(a), np.int64)).with_singular_apexes(outline)

        if attempt == 0 and len(loops) == 2 and count >= 3:
            areas = cross(z - z[0], z[following] - z[0])
            hub = (areas * (z + z[following] + z[0])).sum() / (3 * areas.sum())
            fans = fans_of(np.arange(count), following, np.full(count, hub))
            if not fans.folded(outline, 0.2).any():
                return fans
        rough = outline.shape[side] > 0
        triangles = triangulate(z, loops)
        if triangles is not None:
            fans = fans_of(triangles.ravel(), np.roll(triangles, -1, axis=1).ravel(), z[triangles].mean(1).repeat(3))
            bad = fans.take(np.flatnonzero(fans.folded(outline, 0.05) & (fans.side >= 0)))
            middle = (bad.low + bad.high)[:, None] / 2
            rough &= ((bad.side[:, None] == side) & (tau < middle) & (middle < high)).any(axis=0)
            if not rough.any():
                return fans
        if count > 20_000:
            break
        side, tau = np.append(side, side[rough]), np.append(tau, (tau + high)[rough] / 2)
        side, tau = (values[np.lexsort((tau, side))] for values in (side, tau))
    raise GeometryError("it is too thin for its curves")


def triangulate(z: Complexes, loops: Ints) -> Ints | None:
    """Anticlockwise triangles that fill the polygon with these loops, or None if its sides cross."""
    import shapely

    if np.diff(loops).min() < 3:
        return None
    rings = np.split(to_points(z), loops[1:-1])
    polygon = shapely.Polygon(rings[0], rings[1:])
    if not polygon.is_valid:
        return None
    return corner_indices(z, shapely.constrained_delaunay_triangles(polygon))


def corner_indices(z: Complexes, triangles: object) -> Ints:
    """The positions in z of the corners of shapely triangles, anticlockwise."""
    import shapely

    corners = to_complex(shapely.get_coordinates(triangles)).reshape(-1, 4)[:, :3]
    clockwise = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) < 0
    order = np.argsort(z)
    found = np.minimum(np.searchsorted(z[order], np.where(clockwise[:, None], corners[:, ::-1], corners)), len(z) - 1)
    return order[found]


@dataclass(frozen=True)
class Patches:
    """Rectangles s0, s1, t0, t1 in the fans' squares, each with `order` x `order` Gauss points."""

    outline: Outlines
    fans: Fans  # of each patch
    bounds: Floats
    order: int

    @classmethod
    def of(cls, outline: Outlines, order: int) -> Patches:
        fans = cut_into_fans(outline)
        outer, owner = expand(np.zeros(len(fans.apex), np.int64), 1 + fans.singular)
        bounds = np.tile((0.0, 1.0, 0.0, 1.0), (len(owner), 1))
        bounds[fans.singular[owner] & (outer == 0), 1] = _TIP
        bounds[outer == 1, 0] = _TIP
        return cls(outline, fans.take(owner), bounds, order)

    @property
    def z(self) -> Complexes:
        return self._rule[0]

    @property
    def weights(self) -> Floats:
        return self._rule[1]

    @cached_property
    def _rule(self) -> tuple[Complexes, Floats]:
        nodes, weights = gauss.rule(self.order)
        s0, s1, t0, t1 = self.bounds.T[..., None]
        power = np.where(self.fans.singular[:, None] & (s0 == 0), 2, 1)
        z, jacobian = self.fans.map(self.outline, s0 + (s1 - s0) * nodes**power, t0 + (t1 - t0) * nodes)
        along, across = (s1 - s0) * power * nodes ** (power - 1) * weights, (t1 - t0) * weights
        return z.ravel(), (np.abs(jacobian) * along[..., None] * across[:, None]).ravel()

    def tails(self, values: Floats) -> Floats:
        """The size of the last Legendre terms along s and along t, of shape (..., patches, 2)."""
        grid = values.reshape(*values.shape[:-1], -1, self.order, self.order)
        last = gauss.analysis(self.order)[-2:]
        return np.stack((np.abs(last @ grid).max(axis=(-2, -1)), np.abs(grid @ last.T).max(axis=(-2, -1))), axis=-1)

    @property
    def unit_weights(self) -> Floats:
        """The weights of one patch's points on the unit square."""
        return np.outer(*[gauss.rule(self.order)[1]] * 2).ravel()

    @property
    def areas(self) -> Floats:
        return self.weights.reshape(len(self.bounds), -1).sum(axis=1)

    def split(self, cuts: Bools) -> tuple[Patches, Ints]:
        """Halve the patches along s and t as `cuts` says. Also gives the old number of each that is unchanged, or -1."""
        bounds, parent = self.bounds, np.arange(len(cuts))
        for axis in (0, 1):
            chosen = cuts[parent, axis]
            second, owner = expand(np.zeros(len(parent), np.int64), 1 + chosen)
            bounds, parent, chosen = bounds[owner], parent[owner], chosen[owner]
            low, high = bounds[:, 2 * axis], bounds[:, 2 * axis + 1]
            tip = self.fans.singular[parent] & (low == 0) & (axis == 0)
            middle = low + (high - low) * np.where(tip, 0.25, 0.5)
            low[second == 1], high[chosen & (second == 0)] = middle[second == 1], middle[chosen & (second == 0)]
        return replace(self, fans=self.fans.take(parent), bounds=bounds), np.where(cuts.any(axis=1)[parent], -1, parent)
