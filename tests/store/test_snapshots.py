import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from clearing_desk.store import snapshots


@pytest.mark.parametrize("value", [0, 2**31 - 1, 2**31, -(2**31), -(2**31) - 1, 2**62])
def test_a_figure_comes_back_whole_and_64_bits_wide(value):
    frame = pd.DataFrame({"cash": np.array([1, value], dtype=np.int64)})
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.execute("create table snapshots (hash, part, data)")
        name, data = snapshots.encode(frame)
        snapshots.write(connection, name, data)
        pd.testing.assert_frame_equal(snapshots.read(connection, name), frame)
