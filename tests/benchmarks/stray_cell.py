"""Loading a small workbook that has one stray cell in its far corner, as a whole command.

Run it as `python -m tests.benchmarks.stray_cell`, on Linux. It exits with 1 if a target is missed.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tests.files.reading import workbooks
from tests.files.samples import SAMPLES

MOST_SECONDS, MOST_MB = 2, 300
LAST_CELL = (1_048_575, 16_383)
CORNERS = {
    workbooks.xlsx: LAST_CELL,
    workbooks.xlsb: LAST_CELL,
    workbooks.ods: LAST_CELL,
    workbooks.excel_2003: LAST_CELL,
    workbooks.xls: (65_535, 255),
}
COMMAND = [sys.executable, "-c", "from clearing_desk.cli import main; main()", "load"]


def main():
    cells = workbooks.placed([line.split(",") for line in SAMPLES["positions"].splitlines()])
    missed = False
    for write, corner in CORNERS.items():
        # Written in another process, since a command starts with the peak memory of the one that ran it.
        with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as pool:
            (path := Path(folder, "book.xls")).write_bytes(pool.submit(write, cells | {corner: "x"}).result())
            start = time.perf_counter()
            process = subprocess.Popen([*COMMAND, Path(folder, "a.desk"), path], stderr=subprocess.DEVNULL)
            _, status, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
        megabytes = usage.ru_maxrss // 1024
        print(f"{write.__name__:12}{seconds:5.1f} s ({usage.ru_utime + usage.ru_stime:.1f} s of CPU){megabytes:5} MB")
        missed |= bool(status) or seconds > MOST_SECONDS or megabytes > MOST_MB
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
