"""Name a face's region, so that it can have coefficients of its own."""

from __future__ import annotations

from gui.document.selection import Subject
from gui.tools.faces import FaceTool


class NameRegion(FaceTool):
    name, text, shortcut = "region", "Region", "G"
    hints = ("Click a face to name its region, so that it can have a material of its own.",)

    def act(self, subject: Subject) -> None:
        model = subject.model if subject.name else subject.named(subject.fresh_name("region"))
        if self.session.commit("Name region", model, subject.selection):
            self.session.name_wanted.emit()
