"""Edge shapes: curves in their chord's frame, which run from 0 to 1 on the real axis."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from curvmesh import checks
from curvmesh.affine import Affine
from curvmesh.arrays import Complexes, Floats, Ints, frozen, groups
from curvmesh.curves import Arc, Curve, Line
from curvmesh.curves.conics import arc_offsets, chord_velocity
from curvmesh.errors import GeometryError
from curvmesh.mesh.matching import match_rows

STRAIGHT = Line((0, 0), (1, 0))


def arc_shape(sweep: float) -> Curve:
    """The shape of an arc that turns anticlockwise by `sweep`."""
    if sweep == 0:
        return STRAIGHT
    return Arc.from_state(start=0j, velocity=complex(chord_velocity(sweep)), sweep=float(sweep))


def shape_of(curve: Curve) -> Curve:
    """The curve moved, turned and scaled so that it runs from (0, 0) to (1, 0)."""
    if isinstance(curve, Line):
        return STRAIGHT
    start, end = curve.ends
    if curve.closed:
        raise GeometryError(f"The curve closed at {checks.place(start)} must be split to make edges.")
    if isinstance(curve, Arc):
        return arc_shape(curve.sweep)
    # Shifting first keeps the digits of a short curve that lies far from the origin.
    return curve.mapped(Affine(c=-start)).mapped(Affine(1 / (end - start)))


def placed(shape: Curve, start: complex, end: complex) -> Curve:
    """The curve of this shape from `start` to `end`."""
    if isinstance(shape, Line):
        return Line.from_state(start=complex(start), end=complex(end))
    return shape.mapped(Affine(complex(end - start), 0, complex(start)))


class Shapes:
    """The shapes that a mesh's edges refer to by index, evaluated together. Index 0 is straight."""

    def __init__(self, curves: Iterable[Curve] = (STRAIGHT,)) -> None:
        self.curves = tuple(curves)

    @classmethod
    def collect(cls, shapes: Iterable[Curve]) -> tuple[Shapes, Ints]:
        """The table of the distinct shapes, and each one's index in it."""
        index: dict[Curve, int] = {STRAIGHT: 0}
        ids = [0 if shape is STRAIGHT else index.setdefault(shape, len(index)) for shape in shapes]
        return cls(index), np.array(ids, dtype=np.int64)

    def __len__(self) -> int:
        return len(self.curves)

    def __getitem__(self, index: int) -> Curve:
        return self.curves[index]

    def __iter__(self) -> Iterator[Curve]:
        return iter(self.curves)

    def z(self, ids: Ints, t: Floats, order: int = 0) -> Complexes:
        """Points or derivatives of shape ids[k] at t[k], where t has shape (n,) or (n, m)."""
        t = np.asarray(t, dtype=float)
        result = t.astype(complex) if order == 0 else np.full(t.shape, complex(order == 1))
        curved = np.flatnonzero(ids)
        sweeps = self.sweeps[ids[curved]]
        is_arc = ~np.isnan(sweeps)
        if is_arc.any():
            sweep = sweeps[is_arc].reshape(-1, *[1] * (t.ndim - 1))
            result[curved[is_arc]] = arc_offsets(chord_velocity(sweep), sweep, t[curved[is_arc]], order)
        others = curved[~is_arc]
        for index, where in groups(ids[others]):
            result[others[where]] = self.curves[index].z(t[others[where]], order)
        return result

    @cached_property
    def sweeps(self) -> Floats:
        """The angle that each arc turns: 0 for a line, and NaN for other kinds."""
        return self._column(c.sweep if isinstance(c, Arc) else 0 if isinstance(c, Line) else np.nan for c in self)

    @cached_property
    def lengths(self) -> Floats:
        return self._column(curve.length for curve in self)

    @cached_property
    def chord_areas(self) -> Floats:
        return self._column(curve.chord_area for curve in self)

    @cached_property
    def bends(self) -> Floats:
        return self._column(curve.bend for curve in self)

    @cached_property
    def end_directions(self) -> Complexes:
        """The unit tangents at t = 0 and t = 1, of shape (shapes, 2)."""
        directions = np.exp(np.nan_to_num(self.sweeps)[:, None] * (-0.5j, 0.5j))
        for index in np.flatnonzero(np.isnan(self.sweeps)):
            directions[index] = self.curves[index].direction(np.array([0.0, 1.0]))
        return frozen(directions)

    @cached_property
    def alike(self) -> Ints:
        """For each shape, the first one of its kind whose defining numbers are the same up to rounding."""
        kinds: dict[object, list[tuple[int, Floats]]] = {}
        for index, curve in enumerate(self):
            kind, numbers = _fingerprint(curve)
            kinds.setdefault((kind, len(numbers)), []).append((index, numbers))
        first = np.arange(len(self))
        for members in kinds.values():
            indices = np.array([index for index, _ in members])
            rows = np.array([numbers for _, numbers in members])
            first[indices] = indices[match_rows(rows, np.full(len(rows), 1e-12))]
        return frozen(first)

    @staticmethod
    def _column(values: Iterable[float]) -> Floats:
        return frozen(np.fromiter(values, dtype=float))


def _fingerprint(curve: Curve) -> tuple[object, Floats]:
    """What must be equal, and what must be close, for two shapes to be the same."""
    if isinstance(curve, Arc):
        # Relative, because the functions on a nearly straight edge are scaled to its height.
        return (Arc, curve.sweep > 0), np.array([np.log(abs(curve.sweep)), curve.length])
    state = list(curve.state().values())
    if all(isinstance(value, float | complex | np.ndarray) for value in state):
        return type(curve), np.hstack(state).astype(complex).view(float)
    return curve, np.zeros(1)
