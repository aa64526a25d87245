"""Writes the desk of the present format that every later version must open: `python -m tests.store.make_kept_desk`.

Run it when a format is added, and never again for a format that has been released.
"""

import gzip
import os
import tempfile
from pathlib import Path

from clearing_desk import Desk
from clearing_desk.store.migrations import STEPS
from tests.store.desks import FIRST, prepare, sign


def main():
    os.environ["LOGNAME"] = "officer"  # the journal records the operating system's user
    with tempfile.TemporaryDirectory() as name:
        path = Path(name, "kept.desk")
        with Desk(path, officer=FIRST) as desk:
            prepare(desk, Path(name))
        sign(path)
        Path(__file__).with_name(f"format-{len(STEPS)}.desk.gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))


if __name__ == "__main__":
    main()
