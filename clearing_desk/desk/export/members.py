"""A folder for each clearing or trading member, with nothing in it of anyone else's."""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow.compute as pc

from clearing_desk.basics.problem import Problem
from clearing_desk.basics.table import NO_ROWS, Column, Table, rows_by_text
from clearing_desk.desk.export.manifest import Manifests
from clearing_desk.files.writing.csv_out import CsvTable
from clearing_desk.files.writing.disk import Content, folder_names
from clearing_desk.files.writing.folder import MANIFEST, Export

MEMBERS = "members"

OLD_AND_NEW = ["old_strike", "new_strike", "old_lot", "new_lot", "old_price", "new_price"]
PUBLIC_COLUMNS = {
    "settlement-prices": ["symbol", "expiry", "price", "future_expiry", "low", "high", "status", "exchange", "date"],
    "classification": ["symbol", "expiry", "strike", "option_type", "class", "price", "market"],
    "adjustments": ["symbol", "instrument", "expiry", "option_type", *OLD_AND_NEW],
}
"""The only tables without a member column that go to members, with columns that omit the whole book's totals."""
PRIVATE_COLUMNS = ("file", "line")
"""The columns kept from members, since a loaded file's name may identify someone else."""


def _only(table: Table, names: list[str]) -> Table:
    """Keep these columns. A table that was signed in format 2 has no `market`."""
    return table.only([name for name in names if name != "market" or name in table.names])


def _share_of_matches(matches: Table) -> Table:
    """Return a row for each side of a match, without saying who is on the other side."""
    both = np.tile(np.arange(len(matches)), 2)

    def sides(suffix: str) -> list[str]:
        return [matches[side + suffix][row] for side in ("receiver", "deliverer") for row in range(len(matches))]

    members = {"clearing_member": sides("_member"), "trading_member": sides("_trading_member")}
    holders = Table.of(**members, client=sides(""), side=["receive"] * len(matches) + ["deliver"] * len(matches))
    terms = _only(matches, ["symbol", "centre", "quantity", "unit", "premium", "market"]).select(both)
    return Table(holders.columns + terms.columns)


def member_codes(tables: Iterable[Table], level: str) -> list[str]:
    """Return the code of every member that has a row in any of the tables."""
    columns = (table[level] for table in tables if level in table.names)
    return sorted({code for column in columns for code in _texts_in_use(column)} - {""})


def _texts_in_use(column: Column) -> list[str]:
    values = column.values
    if column.index is not None:
        values = values.filter(np.bincount(column.index, minlength=len(values)) > 0)
    return list(pc.unique(values).to_pylist())


class MemberFolders:
    """The members' folders of one export. `level` is the column that says which member a row belongs to."""

    def __init__(self, out: Export, level: str, codes: Iterable[str]) -> None:
        self.level = level
        self.names = folder_names(codes)
        self._out = out
        self._files: dict[str, list[str]] = {code: [] for code in self.names}

    def _path(self, code: str, name: str) -> str:
        return f"{MEMBERS}/{self.names[code]}/{name}"

    def add(self, code: str, name: str, content: Content) -> None:
        """Add a file to a member's folder. Skip a code that has no folder, such as a blank one."""
        if code in self._files:
            self._files[code].append(name)
            self._out.add(self._path(code, name), content)

    def add_rows(self, name: str, owners: Column, spelled: CsvTable) -> None:
        """Give each member its own rows. One with none still gets the file, so that it can see that it has none."""
        shares = rows_by_text(owners)
        for code in self.names:
            self.add(code, name, spelled.of(shares.get(code, NO_ROWS)))

    def add_table(self, name: str, table: Table) -> None:
        if name == "matches":
            table = _share_of_matches(table)
        if self.level in table.names:
            shown = table.only([column for column in table.names if column not in PRIVATE_COLUMNS])
            self.add_rows(f"{name}.csv", table[self.level], CsvTable(shown))
        elif name in PUBLIC_COLUMNS:
            public = b"".join(CsvTable(_only(table, PUBLIC_COLUMNS[name])).of())
            for code in self.names:
                self.add(code, f"{name}.csv", [public])

    def add_manifests(self, manifests: Manifests, warnings: Sequence[Problem]) -> list[str]:
        """Write each member's manifest, and return their SHA-256s for the desk's record."""
        digests = []
        for code, names in self._files.items():
            hashes = self._out.hashes(self._path(code, name) for name in names)
            files = {name: hashes[self._path(code, name)] for name in sorted(names)}
            manifest = manifests.of_member(self.level, code, warnings, files)
            self._out.add(self._path(code, MANIFEST), [manifest])
            digests.append(hashlib.sha256(manifest).hexdigest())
        return digests
