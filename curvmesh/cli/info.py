"""`curvmesh info`."""

from __future__ import annotations

import argparse

from curvmesh.cli.output import add_report_arguments, totals
from curvmesh.cli.shared import add_input_arguments, print_json, read_input

HELP = "Describe a mesh: counts, area, names, quality and defects."


def configure(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser, tolerance=True)
    add_report_arguments(parser)


def run(args: argparse.Namespace) -> int:
    print_json(totals(read_input(args).to_mesh()))
    return 0
