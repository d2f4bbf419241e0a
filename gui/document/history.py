"""The document: a line of snapshots, which is the one undo mechanism."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from gui.document.model import Model

MOST_STEPS = 500


@dataclass(frozen=True)
class _Step:
    label: str
    model: Model


class Document:
    """A model, its past and its undone future, and the file that it belongs to."""

    def __init__(self, model: Model, title: str = "Untitled", path: Path | None = None, saved: bool = True) -> None:
        self.title, self.path = title, path
        self._steps, self._now = [_Step("", model)], 0
        self._saved = model if saved else None

    @property
    def model(self) -> Model:
        return self._steps[self._now].model

    @property
    def modified(self) -> bool:
        return self.model != self._saved

    @property
    def undo_label(self) -> str:
        """The change that `undo` would take back, or nothing."""
        return self._steps[self._now].label if self._now else ""

    @property
    def redo_label(self) -> str:
        return self._steps[self._now + 1].label if self._now + 1 < len(self._steps) else ""

    def commit(self, label: str, model: Model) -> None:
        if model != self.model:
            self._steps = [*self._steps[: self._now + 1][-MOST_STEPS:], _Step(label, model)]
            self._now = len(self._steps) - 1

    def undo(self) -> None:
        self._now = max(self._now - 1, 0)

    def redo(self) -> None:
        self._now = min(self._now + 1, len(self._steps) - 1)

    def mark_saved(self, path: Path) -> None:
        self.title, self.path, self._saved = path.stem, path, self.model
