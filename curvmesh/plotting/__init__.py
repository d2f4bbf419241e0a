"""Pictures of meshes and sketches. matplotlib is imported on first use, and saving needs no display."""

from curvmesh.plotting.figures import new_axes, png_bytes, save_figure
from curvmesh.plotting.outlines import domain_path, draw_edges
from curvmesh.plotting.pictures import plot_mesh, plot_sketch

__all__ = ["domain_path", "draw_edges", "new_axes", "plot_mesh", "plot_sketch", "png_bytes", "save_figure"]
