"""The `curvmesh` command.

A subcommand is a module with `HELP`, `configure(parser)` and `run(args) -> int`. Other packages add theirs
through the entry-point group "curvmesh.commands".
"""

from curvmesh.cli.dispatch import main

__all__ = ["main"]
