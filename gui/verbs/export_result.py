"""Write the field, the samples along a line, or a study's table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from curvmesh.io.fields import FIELD_FORMATS
from gui import dialogs
from gui.verbs.verb import Verb

if TYPE_CHECKING:
    from gui.window import Window

_NAMES = {".vtu": "VTK, for ParaView", ".vtk": "Legacy VTK", ".msh": "Gmsh", ".mat": "MATLAB"}
_CSV = {"Comma-separated values": [".csv"]}


def _write(window: Window, title: str, subject: Any, kinds: dialogs.Kinds) -> None:
    if path := dialogs.file_to_write(window, title, kinds):
        window.session.run(lambda: subject.export(path), lambda _: window.session.tell(f"Wrote {path.name}."))


def export_field(window: Window) -> None:
    assert window.session.field is not None
    kinds = {_NAMES.get(extension, extension[1:].upper()): [extension] for extension in FIELD_FORMATS}
    _write(window, "Export result", window.session.field.function, kinds)


VERBS = (
    Verb("export_field", "Export &result…", export_field, enabled=lambda window: window.session.is_current),
    Verb(
        "export_line",
        "Export values along the line…",
        lambda window: _write(window, "Export values along the line", window.line_plot.samples, _CSV),
        enabled=lambda window: window.session.is_current and window.session.display.probe_line,
        short_text="Export…",
    ),
    Verb(
        "export_study",
        "Export the study's table…",
        lambda window: _write(window, "Export table", window.study.table, _CSV),
        enabled=lambda window: window.study.table is not None,
        short_text="Export…",
    ),
)
