"""The command line and the table layout that the paper's experiments share."""

import argparse
from collections.abc import Iterable, Sequence
from pathlib import Path


def read_options(description: str | None) -> tuple[Path, bool]:
    """The folder for figures, which then exists, and whether the small version is wanted."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--output", type=Path, default=Path("results"), help="the folder for figures (results)")
    parser.add_argument("--small", action="store_true", help="run a version that takes a few seconds")
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True, exist_ok=True)
    return arguments.output, arguments.small


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [[str(entry) for entry in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    print(title, *("  ".join(map(str.rjust, line, widths)) for line in lines), "", sep="\n")
