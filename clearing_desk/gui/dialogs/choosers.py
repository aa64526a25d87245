"""The system's file dialogs, each starting in the folder last used."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from clearing_desk.gui.parts.desk_link import Bench

TABLES = "Workbook (*.xlsx);;CSV (*.csv)"
DESKS = "Desks (*.desk)"


def _start(bench: Bench) -> Path:
    return Path(bench.remembered("folder", str(Path.home())))


def _chosen(bench: Bench, name: str) -> Path | None:
    if name:
        bench.settings.setValue("folder", str(Path(name).parent))
    return Path(name) if name else None


def files_to_read(parent: QWidget, bench: Bench, title: str) -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(parent, title, str(_start(bench)))
    return [path for name in names if (path := _chosen(bench, name))]


def desk_to_open(parent: QWidget, bench: Bench) -> Path | None:
    return _chosen(
        bench, QFileDialog.getOpenFileName(parent, "Open a desk", str(_start(bench)), f"{DESKS};;All files (*)")[0]
    )


def file_to_save(parent: QWidget, bench: Bench, name: str, kinds: str, *, may_exist: bool = False) -> Path | None:
    """With `may_exist`, a file that is already there is opened rather than replaced, so nothing is asked."""
    options = QFileDialog.Option.DontConfirmOverwrite if may_exist else QFileDialog.Option(0)
    chosen, kind = QFileDialog.getSaveFileName(parent, "Save as", str(_start(bench) / name), kinds, options=options)
    path = _chosen(bench, chosen)
    return (
        path.with_suffix(kind.partition("*")[2].rstrip(")") or Path(name).suffix) if path and not path.suffix else path
    )


def folder(parent: QWidget, bench: Bench) -> Path | None:
    return _chosen(bench, QFileDialog.getExistingDirectory(parent, "Choose a folder", str(_start(bench))))
