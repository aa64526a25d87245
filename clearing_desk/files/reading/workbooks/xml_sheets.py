"""Workbooks that are plain XML: Excel 2003's and OpenDocument's. Both leave out or count their empty cells."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from xml.etree.ElementTree import Element, XMLParser, iterparse

from clearing_desk.files.layouts.cells import ERROR, UNCALCULATED
from clearing_desk.files.reading.unpack import too_large
from clearing_desk.files.reading.workbooks.grid import Grid, Locked, Range

MANIFEST = "META-INF/manifest.xml"
MOST_REPEATED = 5_000_000
"""The limit on repeated cells. OpenDocument can repeat a row or a cell any number of times in a few bytes."""


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _elements(markup: bytes) -> Iterator[tuple[str, Element]]:
    """Yield each element with its name when it ends. A row is then cleared, to save memory."""
    if b"<!ENTITY" in markup or b"\0" in markup[:8]:
        raise ValueError("entities")
    for _, element in iterparse(io.BytesIO(markup.lstrip()), ("end",), XMLParser(encoding="utf-8")):
        yield (name := _local(element.tag)), element
        if name in ("Row", "table-row"):
            element.clear()


def excel_2003_grids(markup: bytes) -> list[Grid]:
    grids: list[Grid] = []
    grid = Grid("")
    row = -1
    formats: dict[str, str] = {}
    column_styles: dict[int, str] = {}
    styled_columns = 0
    for name, element in _elements(markup):
        if name == "Style":
            style = _attributes(element)
            own = element.find("{*}NumberFormat")
            code = formats.get(style.get("Parent", ""), "") if own is None else _attributes(own).get("Format", "")
            formats[style["ID"]] = "0%" if code == "Percent" else code
        elif name == "Column":
            column = _attributes(element)
            first = int(column.get("Index", styled_columns + 1)) - 1
            styled_columns = first + min(int(column.get("Span", 0)), 1 << 14) + 1
            column_styles |= dict.fromkeys(range(first, styled_columns), column.get("StyleID", ""))
        elif name == "Row":
            row = int(_attributes(element).get("Index", row + 2)) - 1
            _put_excel_row(grid, row, element, formats, column_styles)
            row += int(_attributes(element).get("Span", 0))
        elif name == "Visible":
            grid.hidden = "Hidden" in (element.text or "")
        elif name == "Worksheet":
            grid.name = _attributes(element).get("Name", str(len(grids) + 1))
            grids.append(grid)
            grid = Grid("")
            row = -1
            styled_columns = 0
            column_styles = {}
    return grids


def _put_excel_row(
    grid: Grid, row: int, element: Element, formats: dict[str, str], column_styles: dict[int, str]
) -> None:
    column = -1
    row_style = _attributes(element).get("StyleID")
    for cell in element.iterfind("{*}Cell"):
        stated = _attributes(cell)
        data = cell.find("{*}Data")
        column = int(stated.get("Index", column + 2)) - 1
        text, kind = ("", "") if data is None else ("".join(data.itertext()), _attributes(data).get("Type"))
        if kind == "Error":
            grid.put(row, column, ERROR)
        elif "Formula" in stated and not text and kind != "String":
            grid.put(row, column, UNCALCULATED)
        else:
            style = stated.get("StyleID") or row_style or column_styles.get(column, "")
            grid.put(row, column, _number(text) if kind == "Number" else text, formats.get(style, ""))
        down = int(stated.get("MergeDown", 0))
        across = int(stated.get("MergeAcross", 0))
        if down or across:
            grid.merged.append(Range(row, row + down, column, column + across))
        column += across


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def open_document_grids(data: bytes, file: str) -> list[Grid]:
    grids: list[Grid] = []
    grid = Grid("")
    row = repeated = 0
    hidden_styles = set()
    archive = zipfile.ZipFile(io.BytesIO(data))
    if MANIFEST in archive.namelist() and b"encryption-data" in archive.read(MANIFEST):
        raise Locked
    for name, element in _elements(archive.read("content.xml")):
        if name == "table-row":
            rows = range(row, row + int(_attributes(element).get("number-rows-repeated", 1)))
            for columns, cell in _filled_cells(element):
                if (repeated := repeated + len(rows) * len(columns) - 1) > MOST_REPEATED:
                    raise too_large(file, "It repeats its cells more than 5 million times.")
                _put_open_document_cell(grid, rows, columns, cell)
            row = rows.stop
        elif name == "style" and any(_attributes(part).get("display") == "false" for part in element):
            hidden_styles.add(_attributes(element).get("name"))
        elif name == "table":
            grid.name = _attributes(element).get("name", str(len(grids) + 1))
            grid.hidden = _attributes(element).get("style-name", "") in hidden_styles
            grids.append(grid)
            grid = Grid("")
            row = 0
    return grids


def _filled_cells(row: Element) -> Iterator[tuple[range, Element]]:
    column = 0
    for cell in row:
        stated = _attributes(cell)
        columns = range(column, column + int(stated.get("number-columns-repeated", 1)))
        if _local(cell.tag) == "table-cell" and (len(cell) or stated.keys() & {"value-type", "formula"}):
            yield columns, cell
        column = columns.stop


def _paragraph(element: Element) -> str:
    inner = (" " if _local(part.tag) in ("s", "tab", "line-break") else _paragraph(part) for part in element)
    return (element.text or "") + "".join(text + (part.tail or "") for text, part in zip(inner, element, strict=True))


def _open_document_value(cell: Element) -> float | str:
    stated = _attributes(cell)
    shown = " ".join(map(_paragraph, cell.iterfind("{*}p")))
    if stated.get("value-type") == "error":
        return ERROR
    # A spreadsheet that calculates a formula also writes down what the cell shows.
    if "formula" in stated and cell.find("{*}p") is None and not _number(stated.get("value", "0")):
        return "" if "string-value" in stated else UNCALCULATED
    if "value" in stated and not re.fullmatch(r"0\d+", shown):
        return _number(stated["value"])
    return stated.get("date-value") or shown or stated.get("string-value", "")


def _put_open_document_cell(grid: Grid, rows: range, columns: range, cell: Element) -> None:
    stated = _attributes(cell)
    value = _open_document_value(cell)
    height, width = (int(stated.get(f"number-{axis}-spanned", 1)) for axis in ("rows", "columns"))
    for row, column in product(rows, columns):
        grid.put(row, column, value, "0%" if stated.get("value-type") == "percentage" else "")
        if height * width > 1:
            grid.merged.append(Range(row, row + height - 1, column, column + width - 1))
