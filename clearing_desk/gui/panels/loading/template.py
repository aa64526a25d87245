"""Saving an empty workbook for a plain table."""

from PySide6.QtWidgets import QWidget

from clearing_desk.desk.loading.mappings import mappable_fields
from clearing_desk.desk.loading.templates import save_template
from clearing_desk.gui.dialogs import choosers
from clearing_desk.gui.dialogs.form import Field, Values, prompt
from clearing_desk.gui.parts.desk_link import DeskLink


def ask_for_template(parent: QWidget, link: DeskLink) -> None:
    def save(values: Values) -> None:
        kind = values["kind"]
        # The system's dialog has already asked before replacing a file.
        if path := choosers.file_to_save(parent, link, f"{kind}.xlsx", "Workbook (*.xlsx)"):
            link.change("Saving the template", lambda _: save_template(kind, path, replace=True))

    intro = "An empty workbook with the table's columns. Fill it in, and drop it here."
    prompt(
        parent, "Save a template", intro, [Field("kind", "Table", choices=list(mappable_fields()))], save, "Save as…"
    )
