"""One sheet written in each kind of workbook, from the formats' specifications."""

import io
from dataclasses import dataclass
from struct import pack
from xml.sax.saxutils import escape

from xlsxwriter import Workbook

from tests.files.samples import zipped


@dataclass(frozen=True)
class PerCent:
    fraction: float


@dataclass(frozen=True)
class Merged:
    value: object
    down: int = 0
    across: int = 0


class Uncalculated:
    """A formula as a program that cannot calculate writes it."""


class Error:
    pass


def placed(rows):
    """Cells by row and column. None is an empty cell."""
    return {
        (row, column): cell for row, cells in enumerate(rows) for column, cell in enumerate(cells) if cell is not None
    }


def _parts(cells):
    """The values in order, and the merged ranges as top, bottom, left, right."""
    values = {place: cell.value if isinstance(cell, Merged) else cell for place, cell in sorted(cells.items())}
    merged = [
        (row, row + cell.down, column, column + cell.across)
        for (row, column), cell in cells.items()
        if isinstance(cell, Merged)
    ]
    return values, merged


def _by_row(cells):
    rows = {}
    for (row, column), cell in sorted(cells.items()):
        rows.setdefault(row, {})[column] = cell
    return rows


def xlsx(cells):
    values, merged = _parts(cells)
    out = io.BytesIO()
    with Workbook(out, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for top, bottom, left, right in merged:
            sheet.merge_range(top, left, bottom, right, "", book.add_format())
        for place, value in values.items():
            if isinstance(value, PerCent):
                sheet.write_number(*place, value.fraction, book.add_format({"num_format": "0.0%"}))
            elif value in (Uncalculated, Error):
                sheet.write_formula(*place, "=60+5", None, "#N/A" if value is Error else 0)
            else:
                sheet.write(*place, value)
    return out.getvalue()


def xls(cells, calculated=False):
    def record(number, body=b""):
        return pack("<HH", number, len(body)) + body

    def text(words):
        return pack("<HB", len(words), 1) + words.encode("utf-16-le")

    def begin(kind):
        return record(0x809, pack("<HH12x", 0x600, kind))

    def cell(row, column, value):
        start = pack("<HHH", row, column, isinstance(value, PerCent))
        if value is Uncalculated:
            return record(0x06, start + bytes(14) + pack("<HBH", 3, 0x1E, 65))
        if value is Error:
            return record(0x205, start + bytes([0x2A, 1]))
        if isinstance(value, str):
            return record(0x204, start + text(value))
        return record(0x203, start + pack("<d", getattr(value, "fraction", value)))

    values, merged = _parts(cells)
    sheet = begin(0x10) + b"".join(cell(*place, value) for place, value in values.items())
    sheet += record(0xE5, pack("<H", len(merged)) + b"".join(pack("<4H", *span) for span in merged)) + record(0x0A)
    start = begin(5) + record(0x42, pack("<H", 1200)) + record(0x41E, pack("<H", 164) + text("0.0%"))
    start += b"".join(record(0xE0, pack("<HH16x", 0, number)) for number in (0, 164))
    start += record(0x1C1, pack("<HHI", 0x1C1, 0, 191029)) * calculated
    stream = start + record(0x85, pack("<IHBB", len(start) + 17, 0, 1, 0) + b"A") + record(0x0A) + sheet
    return compound("Workbook", stream)


def compound(name, stream):
    """Sector 0 is the table of sectors, and sector 1 the directory."""

    def entry(title, kind, child, first, size):
        label = (title + "\0").encode("utf-16-le")
        return pack("<64sHBB3i36xiQ", label, len(label), kind, 1, -1, -1, child, first, size)

    stream = stream.ljust(max(4096, len(stream) + -len(stream) % 512), b"\0")
    header = pack(
        "<8s16x5H6x9i", bytes.fromhex("d0cf11e0a1b11ae1"), 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0
    )
    following = [-3, -2, *range(3, len(stream) // 512 + 2), -2]
    table = pack(f"<{len(following)}i", *following).ljust(512, b"\xff")
    directory = entry("Root Entry", 5, 1, -2, 0) + entry(name, 2, -1, 2, len(stream))
    return (header + bytes(4)).ljust(512, b"\xff") + table + directory.ljust(512, b"\0") + stream


def xlsb(cells):
    def short(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128, number >> 7])

    def record(number, body=b""):
        return short(number) + short(len(body)) + body

    def text(words):
        return pack("<I", len(words)) + words.encode("utf-16-le")

    def cell(column, value):
        start = pack("<II", column, isinstance(value, PerCent))
        if value is Uncalculated:
            return record(9, start + bytes(10) + pack("<IBHI", 3, 0x1E, 65, 0))
        if value is Error:
            return record(3, start + b"\x2a")
        if isinstance(value, str):
            return record(6, start + text(value))
        return record(5, start + pack("<d", getattr(value, "fraction", value)))

    values, merged = _parts(cells)
    sheet = record(129) + record(148, bytes(16)) + record(145)
    for row, held in _by_row(values).items():
        sheet += record(0, pack("<I13x", row)) + b"".join(cell(*item) for item in held.items())
    sheet += record(146) + b"".join(record(176, pack("<4I", *span)) for span in merged) + record(130)
    styles = record(615, pack("<I", 0)) + record(616) + record(617, pack("<I", 2))
    styles += b"".join(record(47, pack("<HH12x", 0, number)) for number in (0, 10)) + record(618)
    book = record(131) + record(143) + record(156, pack("<II", 0, 1) + text("rId1") + text("A")) + record(144)
    links = '<Relationships><Relationship Id="rId1" Type="worksheet" Target="worksheets/sheet1.bin"/></Relationships>'
    return zipped(
        {
            "xl/workbook.bin": book + record(157, pack("<24xH", 1)) + record(132),
            "xl/_rels/workbook.bin.rels": links,
            "xl/styles.bin": styles,
            "xl/worksheets/sheet1.bin": sheet,
        }
    )


def _spans(cell):
    return (cell.value, cell.down, cell.across) if isinstance(cell, Merged) else (cell, 0, 0)


def excel_2003(cells):
    def cell(column, held):
        value, down, across = _spans(held)
        start = f'<Cell ss:Index="{column + 1}" ss:MergeDown="{down}" ss:MergeAcross="{across}"'
        if value is Uncalculated:
            return f'{start} ss:Formula="=60+5"/>'
        if isinstance(value, PerCent):
            return f'{start} ss:StyleID="rate"><Data ss:Type="Number">{value.fraction}</Data></Cell>'
        kind = "Error" if value is Error else "String" if isinstance(value, str) else "Number"
        return f'{start}><Data ss:Type="{kind}">{"#N/A" if value is Error else escape(str(value))}</Data></Cell>'

    rows = "".join(
        f'<Row ss:Index="{row + 1}">{"".join(cell(*item) for item in held.items())}</Row>'
        for row, held in _by_row(cells).items()
    )
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return (
        f'<?xml version="1.0"?>\n<Workbook xmlns="{space}" xmlns:ss="{space}"><Styles><Style ss:ID="rate">'
        f'<NumberFormat ss:Format="Percent"/></Style></Styles><Worksheet ss:Name="A"><Table>{rows}</Table></Worksheet>'
        "</Workbook>"
    ).encode()


def ods(cells):
    def cell(held):
        value, down, across = _spans(held)
        start = f'<t:table-cell t:number-rows-spanned="{down + 1}" t:number-columns-spanned="{across + 1}"'
        if value is Uncalculated:
            return f'{start} t:formula="of:=60+5"/>'
        if isinstance(value, PerCent):
            return f'{start} o:value-type="percentage" o:value="{value.fraction}"/>'
        if value is Error or isinstance(value, str):
            return (
                f'{start} o:value-type="string"><x:p>{"#N/A" if value is Error else escape(value)}</x:p></t:table-cell>'
            )
        return f'{start} o:value-type="float" o:value="{value}"/>'

    def with_gaps(items, gap):
        before = [-1, *items]
        return "".join(
            (gap.format(place - last - 1) if place > last + 1 else "") + text
            for last, (place, text) in zip(before, items.items(), strict=False)
        )

    empty = '<t:table-cell t:number-columns-repeated="{}"/>'
    rows = {
        row: f"<t:table-row>{with_gaps({column: cell(value) for column, value in held.items()}, empty)}</t:table-row>"
        for row, held in _by_row(cells).items()
    }
    table = with_gaps(rows, '<t:table-row t:number-rows-repeated="{}"><t:table-cell/></t:table-row>')
    spaces = " ".join(
        f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for prefix, name in {"o": "office", "t": "table", "x": "text"}.items()
    )
    content = f'<o:document-content {spaces}><t:table t:name="A">{table}</t:table></o:document-content>'
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def html(cells):
    def cell(held):
        value, down, across = _spans(held)
        start = f"<td rowspan={down + 1} colspan={across + 1}"
        if value is Uncalculated:
            return f'{start} x:fmla="=60+5">'
        shown = f"{value.fraction:.2%}" if isinstance(value, PerCent) else "#N/A" if value is Error else str(value)
        return f"{start}>{escape(shown) or '&nbsp;'}"

    _, merged = _parts(cells)
    covered = {
        (row, column)
        for top, bottom, left, right in merged
        for row in range(top, bottom + 1)
        for column in range(left, right + 1)
    } - cells.keys()
    held = _by_row(cells)
    rows = (
        "".join(
            cell(cells.get((row, column), ""))
            for column in range(max(held.get(row, [-1])) + 1)
            if (row, column) not in covered
        )
        for row in range(max(held) + 1)
    )
    return f"<html><body><h1>Report</h1><table><tr>{'<tr>'.join(rows)}</table></body></html>".encode()


WRITERS = (xlsx, xls, xlsb, excel_2003, ods, html)
