"""An empty workbook to fill in, for each plain table."""

from pathlib import Path

from clearing_desk.basics.problem import Outcome, refusal
from clearing_desk.desk.core.entered import Location
from clearing_desk.desk.loading.mappings import plain_kind
from clearing_desk.files.writing.disk import write_file
from clearing_desk.files.writing.template import template_bytes


def save_template(kind: str, path: Location, *, replace: bool = False) -> Outcome:
    """Write an empty workbook with the columns of a plain table, such as `instructions`."""
    kind, target = plain_kind(kind), Path(path)
    if target.suffix.lower() != ".xlsx":
        raise refusal("cannot-write", "A template is a workbook.", "Give a name that ends in .xlsx.", file=target.name)
    if target.exists() and not replace:
        cause = "A file of this name is already there, and may have been filled in."
        raise refusal("cannot-write", cause, "Choose another name, or pass --replace.", file=target.name)
    write_file(target, [template_bytes(kind)])
    return Outcome(f"Saved a template for {kind} to {target}. Fill it in and load it.")
