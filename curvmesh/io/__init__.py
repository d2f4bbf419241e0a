"""Files in and out: `.cmesh`, CAD drawings, other tools' meshes, and fields."""

from curvmesh.io.api import export, load, load_project, load_sketch, save, save_project
from curvmesh.io.formats import FORMATS, Format
from curvmesh.io.project import Project

__all__ = [
    "FORMATS",
    "Format",
    "Project",
    "export",
    "load",
    "load_project",
    "load_sketch",
    "save",
    "save_project",
]
