import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from clearing_desk import Desk
from clearing_desk.basics.resources import shipped

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if sys.platform == "win32":  # where Qt with no screen finds no fonts, and would measure each letter as a wide box
    os.environ.setdefault("QT_QPA_FONTDIR", str(shipped("resources") / "fonts"))
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keeps settings and logs out of the real user's folders."""
    monkeypatch.setenv("CLEARING_DESK_HOME", str(tmp_path_factory.mktemp("home")))
    monkeypatch.delenv("CLEARING_DESK_OFFICER", raising=False)


@pytest.fixture
def desk(tmp_path):
    with Desk(tmp_path / "test.desk", officer="First officer") as opened:
        yield opened


@pytest.fixture
def write(tmp_path):
    """Write a file in the test's folder, and give its path."""

    def written(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return written
