"""Make a face a hole, or fill it again."""

from __future__ import annotations

from gui.document.selection import Selection, Subject
from gui.tools.faces import FaceTool


class MakeHole(FaceTool):
    name, text, shortcut = "hole", "Hole", "H"
    hints = ("Click a face to make it a hole, or a hole to fill it. Hold Shift to go on to more.",)

    def act(self, subject: Subject) -> None:
        label = "Fill hole" if subject.is_hole else "Make hole"
        self.session.commit(label, subject.with_hole(not subject.is_hole), Selection())
