"""What is said about a command that is stopped is true."""

import pytest

from clearing_desk import Desk, cli
from clearing_desk.store import journal
from clearing_desk.store.store import Store


def cut_off(path):
    with Desk(path) as desk:
        return desk.table("settings").set_index("name")["value"]["cut-off"]


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
@pytest.mark.parametrize("after_commit", [False, True])
def test_it_says_whether_the_change_was_saved(tmp_path, monkeypatch, capsys, error, after_commit):
    path = tmp_path / "test.desk"
    Desk(path).close()
    change, append = Store.change, journal.append

    class StoppedOnLeaving:
        def __init__(self, *args, **named):
            self.inner = change(*args, **named)

        def __enter__(self):
            return self.inner.__enter__()

        def __exit__(self, *raised):
            self.inner.__exit__(*raised)
            raise error

    def stopped_before_commit(*args):
        append(*args)
        raise error

    with monkeypatch.context() as patch:
        if after_commit:
            patch.setattr(Store, "change", lambda *args, **named: StoppedOnLeaving(*args, **named))
        else:
            patch.setattr(journal, "append", stopped_before_commit)
        assert cli.run(["set", str(path), "cut-off", "17:15"]) == 1
    said = capsys.readouterr().err
    assert cut_off(path) == ("17:15" if after_commit else "")
    assert ("This was saved first: Set cut-off to 17:15." in said) == after_commit
    assert ("Nothing was changed" in said) != after_commit
