"""The few questions that must be answered before going on."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QMessageBox, QVBoxLayout

from gui.panels.form import Form

if TYPE_CHECKING:
    from gui.window import Window

Kinds = Mapping[str, Iterable[str]]  # the extensions of each named kind of file


def ask(window: Window, question: str, detail: str, *answers: str) -> str:
    """The first answer is the default, and the last is what closing the box means."""
    box = QMessageBox(window)
    box.setWindowTitle("curvmesh")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(f"{question}\n\n{detail}")
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.ActionRole) for answer in answers]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    box.exec()
    box.deleteLater()
    return next(
        (text for text, button in zip(answers, buttons, strict=True) if button is box.clickedButton()), answers[-1]
    )


def fill_in(window: Window, title: str, verb: str, describe: Callable[[Form], None], height: int) -> bool:
    """Show a form, and say whether it was accepted."""
    dialog, form = QDialog(window), Form(window.session, describe)
    form.applied.connect(form.refresh)
    dialog.setWindowTitle(title)
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
    accept = buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
    buttons.button(QDialogButtonBox.StandardButton.Cancel).setAutoDefault(False)
    accept.setDefault(True)
    buttons.rejected.connect(dialog.reject)
    buttons.accepted.connect(lambda: dialog.accept() if form.settle() else None)
    column = QVBoxLayout(dialog)
    column.addWidget(form)
    column.addWidget(buttons)
    form.refresh()
    accept.setFocus()
    dialog.resize(400, height)
    accepted = dialog.exec()
    dialog.deleteLater()
    return bool(accepted)


def file_to_open(window: Window, kinds: Kinds) -> Path | None:
    everything = {"All that curvmesh reads": [extension for extensions in kinds.values() for extension in extensions]}
    dialog = _file_dialog(window, "Open", everything | dict(kinds))
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return _chosen(window, dialog)


def file_to_write(window: Window, title: str, kinds: Kinds) -> Path | None:
    dialog = _file_dialog(window, title, kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    suffixes = {_filter(name, extensions): next(iter(extensions)) for name, extensions in kinds.items()}
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(suffixes[chosen]))
    dialog.setDefaultSuffix(next(iter(suffixes.values())))
    dialog.selectFile(window.session.document.title)
    path = _chosen(window, dialog)
    known = {extension for extensions in kinds.values() for extension in extensions}
    if path is None or path.suffix.lower() in known:
        return path
    # A name such as "plate v1.2" only seems to have an extension.
    path = path.with_name(f"{path.name}.{dialog.defaultSuffix()}")
    may_write = (
        not path.exists() or ask(window, f"{path.name} exists.", "Replace it?", "Replace", "Cancel") == "Replace"
    )
    return path if may_write else None


def _filter(name: str, extensions: Iterable[str]) -> str:
    return f"{name} ({' '.join('*' + extension for extension in extensions)})"


def _file_dialog(window: Window, title: str, kinds: Kinds) -> QFileDialog:
    dialog = QFileDialog(window, title, str(window.settings.value("folder", "")))
    dialog.setNameFilters([_filter(name, extensions) for name, extensions in kinds.items()])
    return dialog


def _chosen(window: Window, dialog: QFileDialog) -> Path | None:
    accepted = dialog.exec()
    dialog.deleteLater()
    if not accepted:
        return None
    path = Path(dialog.selectedFiles()[0])
    window.settings.setValue("folder", str(path.parent))
    return path
