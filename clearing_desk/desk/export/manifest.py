"""The manifest: the files written, the runs and sources behind them, and the warnings."""

import json
from collections.abc import Mapping, Sequence

from clearing_desk.basics.problem import Problem
from clearing_desk.basics.version import VERSION
from clearing_desk.desk.adjustment import actions
from clearing_desk.desk.core.runs import Run
from clearing_desk.desk.expiry.read_run import run_record
from clearing_desk.desk.export.results import Results
from clearing_desk.files.writing.folder import PROGRAM
from clearing_desk.store import journal

Hashes = Mapping[str, object]


def _run_hashes(run: Run) -> dict[str, object]:
    return {"id": run.id, "kind": run.kind, "symbol": run.symbol, "inputs": run.inputs, "results": run.results}


class Manifests:
    """The manifests of an export and of its members, which share one timestamp and one journal entry."""

    def __init__(self, results: Results) -> None:
        today = results.today
        stamp, expiry = today.desk.stamp(), run_record(today)
        entry, seal = journal.head(today.store.connection)
        self._results = results
        self._runs = [*([expiry] if expiry else []), *actions.approved_runs(today).values()]
        self._heading = {
            "program": f"{PROGRAM} {VERSION}",
            "date": today.date,
            "status": "signed off" if results.signed_by else "draft",
            "signed_off_by": results.signed_by,
            "estimate": any(problem.code == "estimate" for problem in results.warnings),
            "exported_at": stamp.time,
            "exported_by": stamp.officer,
            "journal": {"entry": entry, "hash": seal},
        }

    def _bytes(self, dependencies: Mapping[str, object], warnings: Sequence[Problem], files: Hashes) -> bytes:
        listed = [
            {"code": problem.code, "date": problem.date, "cause": problem.cause, "mend": problem.mend}
            for problem in warnings
        ]
        contents = {"warnings": list(map(str, warnings)), "doubts": listed, "files": files}
        return json.dumps({**self._heading, **dependencies, **contents}, indent=1, ensure_ascii=False).encode()

    def of_export(self, files: Hashes) -> bytes:
        sources = self._results.today.own_rows("sources")
        dependencies = {
            "runs": [_run_hashes(run) | {"options": run.options} for run in self._runs],
            "sources": [{name: row[name] for name in ("name", "sha256", "rows")} for row in sources],
        }
        return self._bytes(dependencies, self._results.warnings, files)

    def of_member(self, level: str, code: str, warnings: Sequence[Problem], files: Hashes) -> bytes:
        """Return a member's manifest. It omits the sources, whose names and sizes could reveal other members."""
        return self._bytes({level: code, "runs": list(map(_run_hashes, self._runs))}, warnings, files)
