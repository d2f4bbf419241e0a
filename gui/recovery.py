"""A copy of unsaved work, which outlives a crash."""

from __future__ import annotations

import uuid
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from curvmesh.io import save_project
from gui.document.model import Model
from gui.document.storage import to_project
from gui.session import Session
from gui.work.worker import Job, Worker

DELAY = 1500  # milliseconds from a change to its copy


class Recovery(QObject):
    """Each window holds a lock on its copy, so a copy without a live lock is one that a crash left."""

    def __init__(self, session: Session, folder: Path) -> None:
        super().__init__(session)
        self._session, self._folder = session, folder
        self._path = folder / f"{uuid.uuid4().hex}.cmesh"
        self._lock = _lock_of(self._path)
        self._copied: Model | None = None
        self._worker = Worker(self)
        self._timer = QTimer(self, singleShot=True, interval=DELAY)
        self._timer.timeout.connect(self._copy)
        session.changed.connect(self._watch)

    def orphans(self) -> list[Path]:
        """The copies that crashes have left, the newest first."""
        found = []
        for path in self._folder.glob("[!.]*.cmesh"):
            if path != self._path and (lock := _lock_of(path)).tryLock(0):
                lock.unlock()
                found.append(path)
        return sorted(found, key=lambda path: -path.stat().st_mtime)

    def adopt(self, orphan: Path) -> None:
        """Take over a copy, so that a second crash cannot lose it either."""
        self._lock.tryLock(0)
        orphan.replace(self._path)
        self._copied = self._session.document.model

    def close(self) -> None:
        self._timer.stop()
        self._worker.close()
        self._drop()
        self._lock.unlock()

    def _watch(self) -> None:
        document = self._session.document
        wanted = document.model if document.modified else None
        if wanted is not self._copied and not self._timer.isActive():
            self._timer.start(0 if wanted is None else DELAY)

    def _drop(self) -> None:
        self._copied = None
        if self._path.is_file():
            self._path.unlink()

    def _copy(self) -> None:
        document = self._session.document
        if self._worker.busy:
            return self._timer.start(DELAY)
        if not document.modified:
            return self._drop()
        self._copied = model = document.model
        origin = {"title": document.title, "path": document.path and str(document.path)}

        def write() -> None:
            self._folder.mkdir(parents=True, exist_ok=True)
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            project = to_project(model, None)
            save_project(replace(project, app=(project.app or {}) | {"origin": origin}), self._path)

        self._worker.submit(write, self._check)

    def _check(self, job: Job) -> None:
        if job.error is not None:
            self._session.tell(f"No copy is being kept against a crash, so save often. {job.error}", "warning")


def _lock_of(path: Path) -> QLockFile:
    lock = QLockFile(str(path.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # Only the death of its process frees a lock, never its age.
    return lock
