"""A table's cells by field name, turned into exact columns. Each distinct text is parsed once."""

import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from clearing_desk.basics import parsing
from clearing_desk.basics.arrays import Ints, Mask, decoded, frame_of, group, take
from clearing_desk.basics.codes import Code
from clearing_desk.basics.formatting import day_text
from clearing_desk.basics.parsing import BadValue, DecimalMark, MonthFirst, bare, decimal_marks, tidy
from clearing_desk.basics.problem import Problem, row_problems, warning

TextParser = Callable[[str], str]

CLEAN_CODE = r"^(?:[A-Z][A-Z0-9&_-]{0,39}|[0-9]{1,40})$"
NO_NEGATIVE = "Check it: this figure cannot be below zero, and dropping the sign could give wrong money."
BLANK = ("", "-", "--")
NOT_APPLICABLE = ("NA", "N/A", "N.A.", "N.A")
ERROR, UNCALCULATED = "#ERROR", "#FORMULA"
"""The texts that replace a workbook's cell that has no value."""
SPREADSHEET_ERRORS = (ERROR, "#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!")


class Blank(Enum):
    """What an empty cell or a dash means in a column of figures. A column that the file lacks is blank throughout."""

    REFUSED = auto()
    ZERO = auto()
    """The figure is 0, which people also write as NIL."""
    UNKNOWN = auto()
    """The file does not say, which people also write as NA. `Cells.blank` tells such a row from a true 0."""


def _refuse_no_value(text: str) -> None:
    if text == UNCALCULATED:
        raise BadValue("is a formula that was never calculated", "Open the workbook in Excel, and save it again.")
    if text.strip() in SPREADSHEET_ERRORS:
        raise BadValue("is a spreadsheet's error, not a value", "Mend the formula, or type the value.")


def _is_unknown(text: str) -> bool:
    return bare(text).upper() in (*BLANK, *NOT_APPLICABLE)


def matches(values: pa.Array, pattern: str) -> Mask:
    return np.asarray(pc.match_substring_regex(values, pattern).to_numpy(zero_copy_only=False), dtype=bool)


class Cells:
    """A table's text by field. Reading never stops at a fault: it goes in `problems`, and `frame` omits its row."""

    def __init__(self, file: str, columns: dict[str, pa.DictionaryArray], line: Ints, separator: str = ",") -> None:
        self.file = file
        self.columns = columns
        self.line = line
        self.separator = separator
        self.titles: dict[str, str] = {}
        """Each field's header as the file spells it."""
        self.constants: set[str] = set()
        self.were_numbers: set[str] = set()
        self.merged: dict[str, list[int]] = {}
        """For a field, the lines that share a workbook's merged cell with another."""
        self.problems: list[Problem] = []
        self.bad = np.zeros(len(line), dtype=bool)
        self.month_first = False
        """Once one date is month first, none of the file's other dates can be trusted."""
        self._numeric_dates: list[str] = []
        self._shared_zeros = np.zeros(0, dtype=np.int64)

    def __len__(self) -> int:
        return len(self.line)

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def keep(self, rows: Mask) -> None:
        """Keep only these rows, dropping those that the layout does not use. Call it before reading any column."""
        if not rows.all():
            kept = {name: column.filter(rows) for name, column in self.columns.items()}
            self.columns = {name: column.dictionary_decode().dictionary_encode() for name, column in kept.items()}
            self.line, self.bad = self.line[rows], self.bad[rows]

    def reorder(self, order: Ints) -> None:
        def reordered(column: pa.DictionaryArray) -> pa.DictionaryArray:
            return pc.take(column, order, boundscheck=False) if len(column.dictionary) > 1 else column

        with ThreadPoolExecutor(2) as pool:
            self.columns = dict(zip(self.columns, pool.map(reordered, self.columns.values()), strict=True))
        self.line, self.bad = self.line[order], self.bad[order]

    def _column(self, name: str) -> pa.DictionaryArray:
        if name in self.columns:
            return self.columns[name]
        return pa.DictionaryArray.from_arrays(np.zeros(len(self), dtype=np.int8), [""], safe=False)

    def raw(self, name: str, row: int) -> str:
        return str(self._column(name)[row].as_py()).strip()

    def like(self, name: str, pattern: str) -> Mask:
        """Mark the rows whose text matches, ignoring odd spaces, a leading apostrophe and a final full stop."""
        column = self._column(name)
        texts = column.dictionary
        if (is_odd := matches(texts, r"[^\x00-\x7f]|^\s*['=]|[A-Za-z]\.\s*$")).any():
            plain = [bare(text).removesuffix(".") for text in texts.filter(is_odd).to_pylist()]
            texts = pc.replace_with_mask(texts, is_odd, pa.array(plain, pa.string()))
        fits = matches(texts, pattern)
        return fits[column.indices.to_numpy()] if fits.any() else np.zeros(len(self), dtype=bool)

    def where(self, name: str, test: Callable[[str], bool], never: str = r"^-?\d+(?:\.\d+)?$") -> Mask:
        """Mark the rows whose text passes `test`. Those that match `never`, such as plain figures, are not tested."""
        column = self._column(name)
        passes = ~matches(column.dictionary, never)
        passes[passes] = [test(text) for text in column.dictionary.filter(passes).to_pylist()]
        return passes[column.indices.to_numpy()] if passes.any() else np.zeros(len(self), dtype=bool)

    def blank(self, name: str) -> Mask:
        """Mark the rows that give no figure: an empty cell, a dash or NA."""
        return self.where(name, _is_unknown, never=r"\d")

    def says(self, name: str, *words: str) -> Mask:
        """Mark the rows that hold one of these words, which must be given in capitals."""
        return self.where(name, lambda text: bare(text).upper() in words)

    def reject(self, rows: Mask, name: str, code: Code, cause: str | Callable[[int], str], fix: str) -> None:
        """Note a fault in each of these rows that has none yet. A `cause` given as text follows the cell's value."""

        def problem(row: int) -> Problem:
            sentence = f"{self._quoted(name, row)} {cause}." if isinstance(cause, str) else cause(row)
            return self._problem(row, name, code, sentence, fix)

        if rows.any():
            self.problems += row_problems(np.flatnonzero(rows & ~self.bad), problem)
            self.bad = self.bad | rows

    def warn(self, code: Code, cause: str, fix: str = "") -> None:
        self.problems.append(warning(code, cause, fix, file=self.file))

    def _quoted(self, name: str, row: int) -> str:
        if (value := self.raw(name, row)) == UNCALCULATED:
            return "The cell"
        shown = "".join(letter if letter.isprintable() else " " for letter in value[:60])
        return f"'{shown}'" if value else "An empty cell"

    def _problem(self, row: int, name: str, code: Code, cause: str, fix: str) -> Problem:
        column = self.titles.get(name, name)
        return Problem(code, cause, fix, self.file, int(self.line[row]), column, self.raw(name, row)[:200])

    def _parse(self, name: str, slow: Mask, parse: Callable[[str], Any], instead: Any) -> list[Any]:
        """Parse the distinct values that the fast path could not, and note the rows of those that are bad."""
        column = self._column(name)
        chosen = np.flatnonzero(slow)
        parsed = []
        errors = {}
        for index, text in zip(chosen, column.dictionary.take(chosen).to_pylist(), strict=True):
            try:
                _refuse_no_value(text)
                parsed.append(parse(text))
            except BadValue as error:
                parsed.append(instead)
                errors[int(index)] = error.with_traceback(None)
        if errors:
            codes = column.indices.to_numpy()
            rows = np.isin(codes, list(errors))

            def problem(row: int) -> Problem:
                error = errors[codes[row]]
                return self._problem(row, name, error.code, f"{self._quoted(name, row)} {error.cause}.", error.mend)

            self.problems += row_problems(np.flatnonzero(rows), problem)
            self.bad = self.bad | rows
        return parsed

    def text(
        self, name: str, parse: TextParser = tidy, *, required: bool = False, default: str = "", clean: str = ""
    ) -> "pd.Series[str]":
        """Read a column as a categorical with sorted categories. Values that match `clean` are not parsed."""

        def parsed(text: str) -> str:
            if bare(text) not in BLANK:
                return parse(text)
            if required:
                raise BadValue(f"gives no {name.replace('_', ' ')}", "Fill it in.")
            return default

        column = self._column(name)
        words = column.dictionary
        slow = ~matches(words, clean) if clean else np.ones(len(words), dtype=bool)
        numbers = np.arange(len(words))
        if slow.any():
            values = pa.array(self._parse(name, slow, parsed, default), pa.string())
            again = pc.replace_with_mask(words, slow, values).dictionary_encode()
            words, numbers = again.dictionary, again.indices.to_numpy()
        order = pc.sort_indices(words).to_numpy()
        rank = np.empty(len(order), dtype=np.int32 if len(order) > 100 else np.int8)
        rank[order] = np.arange(len(order))
        codes = np.zeros(len(self), np.int8) if len(words) == 1 else rank[numbers][column.indices.to_numpy()]
        kind = pd.CategoricalDtype(pd.Index(words.take(order), dtype="str"))
        return pd.Series(pd.Categorical.from_codes(codes, dtype=kind, validate=False), copy=False)

    def code(self, name: str, *, required: bool = True, default: str = "") -> "pd.Series[str]":
        """Read a member or client code, which stays as typed."""
        if name in self.were_numbers:
            cause = f"The workbook holds {self.titles.get(name, name)} as numbers, so leading zeros may be lost."
            self.warn("ambiguous-value", cause, "Format the column as text if any code starts with 0.")
        return self.text(name, parsing.parse_code, required=required, default=default, clean=CLEAN_CODE)

    def name(self, name: str, *, required: bool = True, default: str = "") -> "pd.Series[str]":
        """Read a symbol or a similar name, in capitals."""
        return self.text(name, parsing.parse_name, required=required, default=default, clean=CLEAN_CODE)

    def choice(self, name: str, choices: dict[str, str], *, required: bool = True) -> "pd.Series[str]":
        return self.text(name, lambda text: parsing.parse_choice(text, choices), required=required)

    def day(self, name: str, *, required: bool = True) -> "pd.Series[str]":
        def parsed(text: str) -> str:
            try:
                day = parsing.parse_day(text)
            except BadValue as error:
                self.month_first |= isinstance(error, MonthFirst)
                raise
            if re.match(r"\d\d?/\d\d?/", bare(text)):
                self._numeric_dates.append(bare(text))
            return day

        return self.text(name, parsed, required=required)

    def warn_of_date_order(self) -> None:
        """Warn that dates were read day first, if every date with slashes could also be month first."""
        days = {text: parsing.parse_day(text) for text in self._numeric_dates}
        either = [text for text, day in days.items() if day[8:] != day[5:7]]
        if either and not self.month_first and all(day[8:] <= "12" for day in days.values()):
            cause = f"Its dates were read day first: {either[0]} is {day_text(days[either[0]])}."
            self.warn("ambiguous-value", cause, "If they are month first, undo and write them as 26-Apr-2018.")

    @cached_property
    def mark(self) -> DecimalMark:
        """Return the decimal mark: a point in a comma-separated file, or else the mark that its numbers show."""
        if self.separator == ",":
            return "."
        seen: set[str] = set()
        for name, column in self.columns.items():
            if name not in ("reason", "holiday", "client", "trading_member", "clearing_member", "pre_expiry_weights"):
                marked = column.dictionary.filter(matches(column.dictionary, r"^\D{0,3}[\d\x{a0} ]*[.,]\d[\d.,]*\W*$"))
                seen |= {marks.pop() for marks in map(decimal_marks, marked[:2000].to_pylist()) if len(marks) == 1}
        if len(seen) == 1:
            return "." if "." in seen else ","
        return "?" if seen or self.separator == ";" else "."

    def number(
        self,
        name: str,
        places: int,
        *,
        blank: Blank = Blank.REFUSED,
        signed: bool = False,
        words: tuple[str, ...] = (),
        percent: bool = False,
    ) -> Ints:
        """Read figures, scaled by 10 ** places. Any of `words` is allowed too: it gives 0, and `says` finds it."""
        no_figure = {Blank.REFUSED: (), Blank.ZERO: (*BLANK, "NIL"), Blank.UNKNOWN: (*BLANK, *NOT_APPLICABLE)}[blank]

        def parsed(text: str) -> int:
            if bare(text).upper() in (*no_figure, *words):
                return 0
            if bare(text) in BLANK:
                fix = f"Fill it in, or write {words[0]}." if words else "Fill it in."
                raise BadValue(f"gives no {name.replace('_', ' ')}", fix)
            value = (parsing.parse_percent if percent else parsing.parse_scaled)(text, places, self.mark)
            if value < 0 and not signed:
                raise BadValue("is negative", NO_NEGATIVE)
            return value

        # A strike names a contract. Any other figure could be each row's, or their total.
        if name in self.merged and name != "strike":
            cause, fix = "is in a cell merged over several rows", "Unmerge it, and give each row its own figure."
            self.reject(np.isin(self.line, self.merged[name]), name, "ambiguous-value", cause, fix)
        column = self._column(name)
        # Three decimals could be thousands, so only a comma-separated file may take the fast path with them.
        counts = [count for count in range(1, places + 1) if count != 3 or self.separator == ","]
        whole, decimals = rf"\d{{1,{18 - places}}}", "|".join(rf"\.\d{{{count}}}" for count in counts)
        fast = matches(column.dictionary, rf"^{'-?' * signed}{whole}(?:{decimals})$|^{whole}$")
        values = np.zeros(len(fast), dtype=np.int64)
        exact = column.dictionary.filter(fast).cast(pa.decimal128(18, places))
        values[fast] = exact.view(pa.decimal128(18, 0)).cast(pa.int64()).to_numpy()
        values[~fast] = self._parse(name, ~fast, parsed, 0)
        return values[column.indices.to_numpy()] if values.any() else self._zeros()

    def _zeros(self) -> Ints:
        """Return a shared, read-only array of zeros, since most of an exchange file's columns are 0 throughout."""
        if len(self._shared_zeros) != len(self):
            self._shared_zeros = np.zeros(len(self), dtype=np.int64)
            self._shared_zeros.flags.writeable = False
        return self._shared_zeros

    def price(self, name: str, *, blank: Blank = Blank.REFUSED) -> Ints:
        """Read prices. If blanks are refused, so is 0. For a price that may be zero or less, use `number`."""
        values = self.number(name, 4, blank=blank)
        if blank is Blank.REFUSED:
            self.reject(values == 0, name, "bad-value", "is not a price", "Give the price, or leave the row out.")
        return values

    def reject_repeats(self, keys: Ints, name: str, describe: Callable[[int], str]) -> None:
        """Refuse every row that shares its key with another, since nothing says which of them is right."""
        ordered = np.sort(keys[~self.bad] if self.bad.any() else keys, kind="stable")
        if not (ordered[1:] == ordered[:-1]).any():
            return
        repeated = np.isin(keys, ordered[1:][ordered[1:] == ordered[:-1]]) & ~self.bad

        def cause(row: int) -> str:
            others = [line for line in self.line[repeated & (keys == keys[row])][:3] if line != self.line[row]]
            return f"{describe(row)} appears twice: it is also on line {others[0]}."

        self.reject(repeated, name, "duplicate", cause, "Keep one row, with the right figures.")

    def unique(self, columns: dict[str, Any], keys: list[str], describe: Callable[[dict[str, Any]], str]) -> None:
        frame = frame_of(**{name: columns[name] for name in keys})
        name = "client" if "client" in keys else "symbol" if "symbol" in keys else keys[-1]
        groups, _ = group(frame, keys)
        self.reject_repeats(groups, name, lambda row: describe({key: frame[key].iloc[row] for key in keys}))

    def frame(self, columns: dict[str, Any], *, coded: bool = False) -> pd.DataFrame:
        """Return the good rows, each with its line. Pass `coded` for a large table, to keep its text categorical."""
        frame = frame_of(**columns, line=self.line)
        good = take(frame, ~self.bad) if self.bad.any() else frame
        return good if coded else decoded(good)
