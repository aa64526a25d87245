import os
import stat

from clearing_desk.desk.core import log


def caught(client):
    try:
        try:
            {}[client]
        except KeyError as error:
            raise ValueError(f"{client} holds 98765") from error
    except ValueError as error:
        return error


def test_the_log_says_where_and_never_about_whom():
    path = log.record(caught("SECRET1"))
    text = path.read_text()
    assert "ValueError" in text and "in caught" in text
    assert "SECRET1" not in text and "98765" not in text


def test_the_log_rotates_and_is_private(monkeypatch):
    monkeypatch.setattr(log, "MOST_BYTES", 300)
    folder = [log.record(caught("C1")) for _ in range(20)][-1].parent
    assert len(list(folder.iterdir())) == 1 + log.OLDER_LOGS
    if os.name == "posix":
        assert stat.S_IMODE(folder.stat().st_mode) == 0o700
        assert {stat.S_IMODE(path.stat().st_mode) for path in folder.iterdir()} == {0o600}


def test_a_log_that_cannot_be_written_is_no_second_error(write, monkeypatch, capsys):
    monkeypatch.setenv("CLEARING_DESK_HOME", str(write("file", "")))
    assert log.record(caught("C1")) is None
    assert capsys.readouterr().err == ""
