"""`curvmesh generate`."""

from __future__ import annotations

import argparse

from curvmesh.cli.output import add_output_arguments, check_outputs, deliver
from curvmesh.cli.shared import add_family_arguments, make_family
from curvmesh.io import Project

HELP = "make a mesh of one of the built-in families"


def configure(parser: argparse.ArgumentParser) -> None:
    add_family_arguments(parser)
    parser.add_argument("-r", type=int, default=8, help="lattice squares along a side (default 8)")
    add_output_arguments(parser, "FAMILY.cmesh")


def run(args: argparse.Namespace) -> int:
    output = args.output or f"{args.family}.cmesh"
    check_outputs(output, args.plot)
    return deliver(Project(make_family(args, args.r)), output, args)
