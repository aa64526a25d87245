"""The system's file dialogs, each starting in the folder last used."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from clearing_desk.gui.parts.desk_link import DeskLink

TABLES = "Workbook (*.xlsx);;CSV (*.csv)"
DESKS = "Desks (*.desk)"


def _start(link: DeskLink) -> Path:
    return Path(link.remembered("folder", str(Path.home())))


def _chosen(link: DeskLink, name: str) -> Path | None:
    if name:
        link.settings.setValue("folder", str(Path(name).parent))
    return Path(name) if name else None


def files_to_read(parent: QWidget, link: DeskLink, title: str) -> list[Path]:
    names, _ = QFileDialog.getOpenFileNames(parent, title, str(_start(link)))
    return [path for name in names if (path := _chosen(link, name))]


def desk_to_open(parent: QWidget, link: DeskLink) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, "Open a desk", str(_start(link)), f"{DESKS};;All files (*)")
    return _chosen(link, name)


def file_to_save(parent: QWidget, link: DeskLink, name: str, kinds: str, *, may_exist: bool = False) -> Path | None:
    """Ask where to save. Pass `may_exist` if an existing file will be opened, to skip the question on replacing it."""
    options = QFileDialog.Option.DontConfirmOverwrite if may_exist else QFileDialog.Option(0)
    chosen, kind = QFileDialog.getSaveFileName(parent, "Save as", str(_start(link) / name), kinds, options=options)
    path = _chosen(link, chosen)
    suffix = kind.partition("*")[2].rstrip(")") or Path(name).suffix
    return path.with_suffix(suffix) if path and not path.suffix else path


def folder(parent: QWidget, link: DeskLink) -> Path | None:
    return _chosen(link, QFileDialog.getExistingDirectory(parent, "Choose a folder", str(_start(link))))
