"""What `generate`, `mesh` and `export` do with their result."""

from __future__ import annotations

import argparse
from typing import Any

from curvmesh import io
from curvmesh.cli.shared import print_json
from curvmesh.io.files import as_path, check_writable
from curvmesh.io.formats import checked_extension, format_of
from curvmesh.mesh.mesh import Mesh
from curvmesh.plotting.figures import PICTURE_EXTENSIONS
from curvmesh.plotting.pictures import save_picture


def add_output_arguments(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument("-o", "--output", metavar="OUT", help=f"a .cmesh file or any export (default {default})")
    add_report_arguments(parser)


def add_report_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--plot", metavar="PICTURE", help="also draw the mesh, as .png, .pdf or .svg")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def check_outputs(output: str | None, picture: str | None) -> None:
    """Fail before the work, not after it."""
    if output is not None:
        format_of(output, (kind for kind in io.FORMATS if kind.writes), "written")
        check_writable(output)
    if picture is not None:
        checked_extension(picture, PICTURE_EXTENSIONS, "written")
        check_writable(picture)


def totals(mesh: Mesh) -> dict[str, Any]:
    return {"cells": len(mesh.cells), "edges": len(mesh.edges), "vertices": len(mesh.vertices), "area": mesh.area}


def deliver(project: io.Project, output: str, args: argparse.Namespace, **options: Any) -> int:
    """Write the project, or as much of it as the format holds, and say so."""
    subject = project.to_sketch() if project.mesh is None else project.mesh
    if as_path(output).suffix.lower() == ".cmesh" and all(value is None for value in options.values()):
        io.save_project(project, output)
    else:
        io.export(subject, output, **options)
    if args.plot:
        save_picture(subject, args.plot)
    facts = totals(subject) if isinstance(subject, Mesh) else {"curves": len(subject.curves)}
    if args.json:
        print_json({"output": output} | facts)
    else:
        words = (f"area {n:.10g}" if key == "area" else _counted(n, key) for key, n in facts.items())
        print(f"Wrote {output} from {', '.join(words)}")
    return 0


def _counted(count: int, plural: str) -> str:
    return f"1 {plural[:-1]}" if count == 1 else f"{count:,} {plural}"
