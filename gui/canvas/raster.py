"""Values on triangles as a colour image and as contour lines."""

from __future__ import annotations

from functools import cache

import numpy as np
from pyqtgraph import colormap

from curvmesh.arrays import Complexes, Floats, Ints, cross, expand

COLOR_MAPS = {"viridis": "Viridis", "inferno": "Inferno", "turbo": "Rainbow", "CET-D1A": "Blue to red"}
SHADES = 1024


@cache
def color_table(name: str) -> Ints:
    """Opaque 32-bit colours, from the lowest value to the highest."""
    red, green, blue = colormap.get(name).getLookupTable(nPts=SHADES, alpha=False).astype(np.uint32).T
    return np.uint32(0xFF000000) | red << 16 | green << 8 | blue


def visible(pixels: Complexes, triangles: Ints, values: Floats, width: int, height: int) -> Ints:
    """The triangles that may show, and that have a value at each corner."""
    beyond = (pixels.real < 0) + 2 * (pixels.real > width) + 4 * (pixels.imag < 0) + 8 * (pixels.imag > height)
    a, b, c = triangles.T
    return triangles[(beyond[a] & beyond[b] & beyond[c] == 0) & np.isfinite(values[a] + values[b] + values[c])]


def shade(image: Ints, pixels: Complexes, triangles: Ints, levels: Floats, table: Ints) -> None:
    """Colour each pixel whose centre is in a triangle, by `levels` from 0 to 1 interpolated there."""
    height, width = image.shape
    pixels = pixels - (0.5 + 0.5j)
    triangles = np.take_along_axis(triangles, pixels.imag[triangles].argsort(axis=1), axis=1)
    (a, b, c), (u, v, w) = pixels[triangles.T], levels[triangles.T] * (SHADES - 1)
    with np.errstate(all="ignore"):
        slope = 1j * ((w - u) * (b - a) - (v - u) * (c - a)) / cross(b - a, c - a)
        top, bottom = (np.clip(np.ceil(corner.imag), 0, height).astype(np.int64) for corner in (a, c))
        row, k = expand(top, np.where(np.isfinite(slope), bottom - top, 0))
        long, upper, lower = (side.real / side.imag for side in (c - a, b - a, c - b))
        below_top, below_middle = row - a.imag[k], row - b.imag[k]
        one = a.real[k] + long[k] * below_top
        other = b.real[k] + np.where(below_middle < 0, upper[k], lower[k]) * below_middle
    left, right = (np.clip(np.ceil(f(one, other)), 0, width).astype(np.int64) for f in (np.minimum, np.maximum))
    first = u[k] + slope.real[k] * (left - a.real[k]) + slope.imag[k] * below_top
    counts = right - left
    along = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    shades = np.repeat(first, counts) + np.repeat(slope.real[k], counts) * along
    image.ravel()[np.repeat(row * width + left, counts) + along] = table.take(shades.astype(np.int64), mode="clip")


def spread(image: Ints) -> None:
    """Carry the colours a few pixels outward, so that the true curves, not the triangles, cut the picture."""
    for step in (1, 2, 4):
        for lines in (image, image.T):
            for target, source in ((lines[step:], lines[:-step]), (lines[:-step], lines[step:])):
                np.copyto(target, source, where=target == 0)


def contour_segments(pixels: Complexes, triangles: Ints, heights: Floats) -> Complexes:
    """The ends, in pairs, of the lines on which `heights` is a whole number."""
    floors = np.floor(heights)[triangles.T]
    triangles = triangles[(floors[0] != floors[1]) | (floors[1] != floors[2])]
    triangles = np.take_along_axis(triangles, heights[triangles].argsort(axis=1), axis=1)
    lowest, highest = np.floor(heights[triangles[:, ::2].T]).astype(np.int64)
    level, k = expand(lowest + 1, highest - lowest)
    (a, b, c), (u, v, w) = pixels[triangles[k].T], heights[triangles[k].T]
    corner, height = np.where(level <= v, a, c), np.where(level <= v, u, w)
    ends = a + (c - a) * (level - u) / (w - u), corner + (b - corner) * (level - height) / (v - height)
    return np.column_stack(ends).ravel()
