import shlex
import shutil
from types import SimpleNamespace

import pytest

from clearing_desk import cli
from clearing_desk.desk.core import log


@pytest.fixture(scope="session")
def demo_desk(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "demo.desk"
    assert cli.run(["demo", "--out", str(path)]) == 0
    return path


@pytest.fixture
def demo(demo_desk, tmp_path):
    """A copy of the demo desk, as demo.desk in the test's folder."""
    return shutil.copy(demo_desk, tmp_path)


@pytest.fixture
def shell(tmp_path, monkeypatch, capsys):
    """Runs a command line in the test's folder. An unexpected error fails the test with its own traceback."""

    def raised(error):
        raise error

    def run(line, status=0):
        capsys.readouterr()
        returned = cli.run(shlex.split(line))
        out, err = capsys.readouterr()
        assert returned == status, f"{line}\n{err}"
        return SimpleNamespace(out=out, err=err)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(log, "record", raised)
    return run
