"""What an export would write, and what the last one did."""

import json
from pathlib import Path

from clearing_desk.basics.problem import Refusal, faults, refusal
from clearing_desk.basics.table import Table
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.core.registry import all_tables, result_names
from clearing_desk.desk.core.session import Evening
from clearing_desk.desk.export import folder
from clearing_desk.desk.settlement import funds
from clearing_desk.files.writing.folder import MANIFEST


def export_plan(evening: Evening) -> Table:
    """What an export would write, or what stops it."""
    problems = folder.export_problems(evening)
    if faults(problems):
        raise Refusal(*faults(problems))
    names = result_names(evening)
    if "funds" in names and (gaps := funds.funds_gaps(evening)):
        problems += gaps
        names = [name for name in names if not name.endswith("funds")]
    rows = [
        {"file": f"{name}.csv", "detail": f"A row for each {all_tables()[name].about}".replace("`", "")}
        for name in names
    ]
    if evening.store.row("instructions", date=evening.date):
        rows.append({"file": "instructions.csv", "detail": "The instructions in force, in your saved column order"})
    for symbol in actions.approved_runs(evening):
        rows += [
            {"file": f"{symbol}_<member>_{which}_POSITIONS.CSV", "detail": "The exchange's layout"}
            for which in ("EXISTING", "ADJUSTED")
        ]
    if "funds" in names or "member-deliveries" in names:
        rows.append({"file": "statement_<member>.pdf", "detail": "One page for each clearing member"})
    rows.append({"file": MANIFEST, "detail": "Each file's SHA-256, the runs, and the journal's head"})
    return Table.from_rows(rows, ["file", "detail"], problems)


def last_manifest(evening: Evening) -> Table:
    """The files of the date's latest export, as its manifest lists them."""
    if not (done := evening.store.rows("exports", date=evening.date)):
        raise refusal(
            "not-found", "This date has not been exported yet.", "Its files and their hashes will be listed here."
        )
    try:
        files = json.loads((Path(done[-1]["folder"]) / MANIFEST).read_bytes())["files"]
        return Table.from_rows([{"file": name, **about} for name, about in files.items()], ["file", "bytes", "sha256"])
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise refusal("not-found", "The last export's manifest is no longer in its folder.", "Export again.") from None
