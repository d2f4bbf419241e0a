"""Make figures and save them."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any

from curvmesh.io.files import PathLike, atomic_path
from curvmesh.io.formats import checked_extension

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PICTURE_EXTENSIONS = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")


def new_axes(*, managed: bool = True) -> Axes:
    """Axes in a new figure, which `pyplot.show()` and notebooks display if it is `managed`.

    An unmanaged figure can only be saved, but touches no window system and needs no closing.
    """
    options: dict[str, Any] = {"figsize": (7.0, 5.6), "layout": "compressed"}
    if managed:
        from matplotlib import pyplot

        return pyplot.figure(**options).add_subplot()
    from matplotlib.figure import Figure

    return Figure(**options).add_subplot()


def save_figure(figure: Any, path: PathLike, dpi: float = 170) -> None:
    """Write a figure, or the figure of some axes, atomically, in the format that the extension names."""
    extension = checked_extension(path, PICTURE_EXTENSIONS, "written")
    with atomic_path(path) as temporary:
        figure.figure.savefig(temporary, format=extension[1:], dpi=dpi, bbox_inches="tight")


def png_bytes(figure: Any, dpi: float = 90) -> bytes:
    """A figure, or the figure of some axes, as the contents of a PNG file."""
    stream = io.BytesIO()
    figure.figure.savefig(stream, format="png", dpi=dpi, bbox_inches="tight")
    return stream.getvalue()
