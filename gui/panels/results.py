"""The Results panel: what is shown, and the numbers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtGui import QAction

from gui.canvas.raster import COLOR_MAPS
from gui.panels.form import Form
from gui.work.results import Field


def describe(actions: Mapping[str, QAction], form: Form) -> None:
    session = form.session
    field, display, pipeline = session.field, session.display, session.pipeline
    if field is None:
        form.note("nothing", "Solving…" if session.is_following else "There is no result yet. Press Solve (F5).")
        return
    if not (session.is_current or session.is_following):
        form.note("stale", "Out of date: the model has changed. Press Solve (F5).", "warning")
    quantities = {name: "Error indicators" if name == "error" else field.title(name) for name in field.surfaces}
    shown = display.quantity if display.quantity in quantities else "value"
    form.choice("quantity", "Show", quantities, shown, lambda name: session.show(quantity=name))
    _function_rows(form, field)
    form.choice("colors", "Colours", COLOR_MAPS, display.color_map, lambda name: session.show(color_map=name))
    form.checks(
        "layers",
        {
            "Contours": (display.contours, lambda on: session.show(contours=on)),
            "Arrows": (display.arrows, lambda on: session.show(arrows=on)),
            "Mesh": (display.mesh, lambda on: session.show(mesh=on)),
        },
    )
    form.buttons(actions["plot"], actions["basis"], actions["study"])
    for caption, text in pipeline.readings.items():
        form.reading(caption, text, "" if pipeline.readings_are_current else "faint")
    if pipeline.readings and field.result.modes is None and field.result.model.method.tolerance is None:
        form.note("accuracy", "To know the error, set a tolerance.")


def _function_rows(form: Form, field: Field) -> None:
    session, choice = form.session, form.session.display.choice
    if field.basis_labels:
        labels = dict(enumerate(field.basis_labels))
        form.choice(
            "basis",
            "Function",
            labels,
            choice.basis % len(labels),
            lambda k: session.show(choice=replace(choice, basis=k)),
        )
    elif field.result.modes is not None:
        modes = {k: f"{k + 1}:  λ = {value:.6g}" for k, value in enumerate(field.result.modes.values)}
        form.choice(
            "mode", "Mode", modes, choice.mode % len(modes), lambda k: session.show(choice=replace(choice, mode=k))
        )
