import hashlib
import itertools
import json
import os
from pathlib import Path

import pytest

from clearing_desk import Refusal
from clearing_desk.files.writing.disk import write_file
from clearing_desk.files.writing.folder import MARKER, PROGRAM, UNFINISHED, exporting
from tests.store.desks import contents, outside
from tests.support import refused


def export(folder, replace=False, **files):
    with exporting(folder) as out:
        for name, text in files.items():
            out.add(name, [text.encode()])
        return out.publish(json.dumps({"program": PROGRAM, "files": out.hashes()}).encode(), replace)


def texts(folder):
    return {name: data.decode() for name, data in contents(folder).items() if data and "manifest" not in name}


def test_files_arrive_with_their_hashes(tmp_path):
    assert export(tmp_path / "out", a="one") == []
    assert sorted(contents(tmp_path / "out")) == ["a", "manifest.json"]
    listed = json.loads((tmp_path / "out" / "manifest.json").read_bytes())["files"]
    assert listed == {"a": {"sha256": hashlib.sha256(b"one").hexdigest(), "bytes": 3}}


def test_the_same_export_again_sets_nothing_aside(tmp_path):
    export(tmp_path, a="one")
    assert export(tmp_path, a="one") == []
    assert sorted(contents(tmp_path)) == ["a", "manifest.json"]


def test_an_earlier_export_is_set_aside_whole_and_other_files_stay(tmp_path, write):
    write("notes", "mine")
    export(tmp_path, a="one", b="two", c="three")
    first = (tmp_path / "manifest.json").read_bytes()
    (warning,) = export(tmp_path, a="one", b="other")
    assert "4 files already there went to superseded/1" in warning.cause
    export(tmp_path, a="last")
    assert (tmp_path / "superseded" / "1" / "manifest.json").read_bytes() == first
    assert texts(tmp_path) == {
        "notes": "mine",
        "a": "last",
        "superseded/1/a": "one",
        "superseded/1/b": "two",
        "superseded/1/c": "three",
        "superseded/2/a": "one",
        "superseded/2/b": "other",
    }


@pytest.mark.parametrize(("name", "text"), [("a", "mine"), ("manifest.json", '{"program": "Other", "files": ["a"]}')])
def test_anyone_elses_file_is_refused_unless_it_may_be_set_aside(tmp_path, write, name, text):
    write(name, text)
    with refused("earlier-export", name, "--replace"):
        export(tmp_path, a="one")
    assert contents(tmp_path) == {name: text.encode()}
    assert len(export(tmp_path, replace=True, a="one")) == 1
    assert (tmp_path / "superseded" / "1" / name).read_text() == text


def test_a_file_that_cannot_be_moved_puts_the_folder_back_whichever_it_is(tmp_path, monkeypatch):
    export(tmp_path, a="one", b="two")
    before, rename = contents(tmp_path), Path.rename
    for failing in range(6):
        moves = itertools.count()

        def held_open(source, target, moves=moves, failing=failing):
            if next(moves) == failing:
                raise PermissionError(13, "It is open in another program", str(source))
            return rename(source, target)

        monkeypatch.setattr(Path, "rename", held_open)
        with refused("cannot-write", "open in another program", "Nothing was exported"):
            export(tmp_path, a="new", b="new")
        assert contents(tmp_path) == before


def test_until_the_block_ends_the_folder_says_that_it_is_incomplete(tmp_path):
    with pytest.raises(KeyboardInterrupt), exporting(tmp_path / "new" / "out") as out:
        out.add("a", [b"one"])
        out.publish(b"{}", False)
        assert sorted(path.name for path in out.folder.iterdir() if path.is_file()) == [MARKER, "a"]
        raise KeyboardInterrupt
    assert contents(tmp_path) == {}


def test_the_files_of_an_export_that_was_cut_short_are_set_aside(tmp_path, write):
    write(MARKER, f"{UNFINISHED}\na\nb")
    write("b", "left")
    export(tmp_path, a="one")
    assert texts(tmp_path) == {"a": "one", "superseded/1/b": "left"}


def test_names_that_windows_would_merge_and_a_file_for_a_folder_are_refused(tmp_path, write):
    with refused("unsafe-code", "letter case"):
        export(tmp_path / "out", a="one", A="two")
    with refused("cannot-write", "taken"):
        export(write("taken", "mine"), a="one")
    assert contents(tmp_path) == {"taken": b"mine"}


def test_one_file_is_written_whole_or_not_at_all(tmp_path, write):
    def failing():
        yield b"half"
        raise OSError(28, "No space left on device")

    path = write("view.csv", "old")
    with refused("cannot-write", ": view.csv could not be written: No space"):
        write_file(path, failing())
    assert contents(tmp_path) == {"view.csv": b"old"}
    write_file(path, [b"new"])
    assert contents(tmp_path) == {"view.csv": b"new"}


def test_one_file_is_never_written_over_a_desk_or_a_folder(tmp_path):
    outside(tmp_path / "a.desk", "create table journal (id)")
    before = contents(tmp_path)
    for path in (tmp_path / "a.desk", tmp_path, Path()):
        with refused("cannot-write", "never written over"):
            write_file(path, [b"new"])
    assert contents(tmp_path) == before


def export_with_members(folder, text):
    files = {"members/A/rows": text, "members/A/manifest.json": text, f"members/{text}/rows": text}
    return export(folder, **files)


def test_inner_folders_leave_whole_and_their_manifests_arrive_last(tmp_path):
    export_with_members(tmp_path, "one")
    with exporting(tmp_path) as out:
        out.add("members/A/rows", [b"two"])
        out.add("members/A/manifest.json", [b"two"])
        out.publish(b"{}", False)
        assert [path.name for path in (tmp_path / "members" / "A").iterdir()] == ["rows"]
    assert [path.name for path in (tmp_path / "members").iterdir()] == ["A"]
    assert (tmp_path / "members/A/manifest.json").read_bytes() == b"two"
    assert (tmp_path / "superseded/1/members/one/rows").read_bytes() == b"one"


def test_a_manifest_cannot_have_files_outside_its_folder_moved(tmp_path, write):
    mine = write("mine", "kept")
    (tmp_path / "out").mkdir()
    write("out/manifest.json", json.dumps({"program": PROGRAM, "files": ["../mine", str(mine)]}))
    export(tmp_path / "out", a="one")
    assert mine.read_bytes() == b"kept"


def test_a_folder_that_cannot_be_put_back_is_not_said_to_be_untouched(tmp_path, monkeypatch):
    export(tmp_path, a="one", b="two")
    rename, moves = Path.rename, itertools.count()

    def disconnected(source, target):
        if next(moves) >= 4:
            raise OSError(5, "The drive is gone", str(source))
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", disconnected)
    with pytest.raises(Refusal, match="could not be put back") as caught:
        export(tmp_path, a="new", b="new")
    assert "Nothing was exported" not in str(caught.value)
    assert (tmp_path / MARKER).exists() and not (tmp_path / "manifest.json").exists()
    assert (tmp_path / "superseded/1/b").read_bytes() == b"two"


@pytest.mark.skipif(os.name != "nt", reason="only Windows stops an open file from being moved")
def test_a_file_that_is_really_open_is_named_and_nothing_is_lost(tmp_path):
    export_with_members(tmp_path, "one")
    before = contents(tmp_path)
    with (tmp_path / "members/A/rows").open("rb"), refused("cannot-write", "members/A/rows", "such as Excel"):
        export_with_members(tmp_path, "two")
    assert contents(tmp_path) == before


def test_a_name_that_is_too_long_says_so_and_leaves_the_earlier_export(tmp_path):
    export(tmp_path, a="one")
    before = contents(tmp_path)
    with refused("cannot-write", "too long", "shorter", "Nothing was exported"):
        export(tmp_path, **{"a": "two", "n" * 300: "text"})
    assert contents(tmp_path) == before
