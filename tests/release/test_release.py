"""What each release offered and showed. Later code may add to it, and never drops or changes any of it.

A release is known here by its desk's format: 1 is d26eb72, and 2 is 85c13ca.
"""

import functools
import gzip
import json
import shutil

import pytest

import clearing_desk
from clearing_desk import Desk, Refusal
from tests.release import reading


def unpacked(name):
    return gzip.decompress((reading.HERE / name).read_bytes())


RELEASES = (1, 2)
SURFACE = {each: json.loads((reading.HERE / f"surface-{each}.json").read_text(encoding="utf-8")) for each in RELEASES}
TABLES = {each: json.loads(unpacked(f"format-{each}-tables.json.gz")) for each in RELEASES}
STEPS = json.loads(unpacked("format-2-steps.json.gz"))

# Results that a later release corrects on purpose, as (table, date): reason. Their columns must still be there.
MARGIN_TABLES = ("margins", "margins-after", "client-margins", "member-margins", "margin-changes")
CORRECTED_SINCE_1 = {
    **{(name, "2020-11-04"): "A stock's price range is at least 14.2% from June 2020." for name in MARGIN_TABLES},
    **{
        (name, "2020-12-31"): "Stocks have no short-option minimum, and a part that is not known is blank."
        for name in (*MARGIN_TABLES, "shortfalls")
    },
    ("margins-after", "2020-11-24"): "Only the delivery margin is left, and it rests on no estimated array.",
    ("blockers", "2020-11-24"): "A missing day's poll is now a doubt.",
    **{
        ("sign-off", day): "Quantities have their units, and the date's doubts are listed."
        for day in ("2020-11-04", "2021-01-11", "2021-01-28")
    },
}
CORRECTED_SINCE_2 = {
    ("sign-off", "2026-10-05"): "Overrides that name an exchange, and an override of 0, are on the sheet.",
    ("margins-after", "2026-10-05"): "The premium margin of MCX's silver is no longer shown under NSE's.",
    ("notices", "2026-10-05"): "SILVER is held in two markets, and the sentences now say which.",
}
CORRECTED = {1: CORRECTED_SINCE_1, 2: CORRECTED_SINCE_2}

# Dates whose last run left an assignment to the draw: at random in goods, or in a tie pro rata.
DRAWN = {1: ("2020-11-24", "2020-12-10"), 2: ("2026-09-24", "2026-10-05")}

# How many of the last entries no sign-off has put out of reach, and a date that they changed.
UNDOABLE = {1: (8, "2021-01-11"), 2: (7, "2026-10-05")}

# What ships may grow and be corrected. What the officer entered must still be there.
STANDING_DATA = ("products", "rates", "holidays", "settings", "calendar", "ticks")


def officers_rows(table, released):
    rows = zip(*(table["columns"][column] for column in released["columns"]), strict=True)
    own = table["columns"]["own"] if "own" in released["columns"] else None
    return [row for number, row in enumerate(rows) if not own or own[number] == "yes"]


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """Gives the path of a release's desk, once today's code has opened it and so upgraded it."""
    folder = tmp_path_factory.mktemp("release")

    @functools.cache
    def path_of(release):
        path = folder / f"format-{release}.desk"
        path.write_bytes(unpacked(f"{path.name}.gz"))
        Desk(path, create=False, officer="Third officer").close()
        return path

    return path_of


@pytest.fixture
def released(opened, release, tmp_path):
    """A copy of the release's desk, for one test."""
    with Desk(shutil.copy(opened(release), tmp_path), create=False, officer="Third officer") as desk:
        yield desk


@pytest.fixture(scope="module")
def today(opened):
    """Gives all the tables of a release's desk, as today's code shows them."""

    @functools.cache
    def tables_of(release):
        names = [name for name in reading.table_names() if name in TABLES[release]]
        with Desk(opened(release), create=False, officer="Third officer") as desk:
            return reading.all_shown(desk, names, list(TABLES[release]["positions"]))

    return tables_of


each_release = pytest.mark.parametrize("release", RELEASES)


def each_of(part):
    """A case for each name in a part of each release's surface."""
    cases = [(release, name) for release in RELEASES for name in SURFACE[release].get(part, ())]
    return pytest.mark.parametrize(("release", "name"), cases)


def dropped(then, now):
    return [each for each in then if each not in now]


@each_release
def test_the_names_and_fields_remain(release):
    assert dropped(SURFACE[release]["names"], clearing_desk.__all__) == []
    for kind, names in SURFACE[release]["fields"].items():
        assert dropped(names, reading.fields()[kind]) == [], kind


@each_release
def test_the_problem_codes_remain(release):
    assert dropped(SURFACE[release]["problem_codes"], reading.problem_codes()) == []


@each_release
def test_the_tables_are_still_listed(release):
    assert dropped(SURFACE[release]["tables"], reading.table_names()) == []


@each_release
def test_the_settings_remain(release, released):
    assert dropped(SURFACE[release]["settings"], list(released.table("settings")["name"])) == []


@each_of("commands")
def test_a_command_takes_what_it_took(release, name):
    then, now = SURFACE[release]["commands"][name], reading.commands()[name]
    kept, added = now["arguments"][: len(then["arguments"])], now["arguments"][len(then["arguments"]) :]
    assert [each["name"] for each in kept] == [each["name"] for each in then["arguments"]]
    assert dropped(then["flags"], now["flags"]) == []
    added += [each for flag, each in now["flags"].items() if flag not in then["flags"]]
    assert [each for each in added if each["required"]] == []
    for old, new in zip(then["arguments"], kept, strict=True):
        assert new["count"] in (old["count"], -1), old["name"]
        assert new["required"] <= old["required"], old["name"]
    for flag, old in then["flags"].items():
        new = now["flags"][flag]
        assert new["count"] == old["count"], flag
        assert new["required"] <= old["required"], flag
        assert new["repeats"] >= old["repeats"], flag


@each_of("methods")
def test_a_method_takes_what_it_took(release, name):
    then, now = SURFACE[release]["methods"][name], reading.methods()[name]
    assert dropped(then, now) == []
    for parameter, new in now.items():
        if old := then.get(parameter):
            widened = "POSITIONAL_OR_KEYWORD" if old["kind"].endswith("_ONLY") else old["kind"]
            assert new["kind"] in (old["kind"], widened), parameter
            assert old["position"] in (None, new["position"]), parameter
            assert old["default"] in (None, new["default"]), parameter
        else:
            assert new["default"] is not None or new["kind"].startswith("VAR_"), parameter


def faults(outcome):
    return [each for each in outcome.warnings if each.code in ("altered", "damaged")]


def kept_runs(release):
    return sum(len(each["columns"]["run"]) for each in TABLES[release]["runs"].values())


@each_release
def test_the_desk_opens_and_verifies_and_replays_every_run(release, released):
    with_positions = [day for day, each in TABLES[release]["positions"].items() if has_rows(each)]
    assert [str(day) for day in released.dates()] == with_positions
    verified = released.verify()
    assert faults(verified) == []
    assert f" {kept_runs(release)} runs replayed" in verified.summary


def has_rows(table):
    return any(table.get("columns", {}).values())


def assert_shows_the_same(release, name, date, then, now):
    corrected = (name, date) in CORRECTED[release]
    if "refused" in then:
        assert corrected or "columns" in now or now == then, (name, date)
        return
    assert "columns" in now, (name, date, now)
    assert list(now["columns"])[: len(then["columns"])] == list(then["columns"]), (name, date)
    if corrected:
        return
    if name in STANDING_DATA:
        assert dropped(officers_rows(then, then), officers_rows(now, then)) == [], (name, date)
        # A row of the officer's own that was removed must not come back.
        if name == "holidays" and release > 1:
            assert dropped(officers_rows(now, then), officers_rows(then, then)) == [], (name, date)
        return
    for column, cells in then["columns"].items():
        found = now["columns"][column]
        # An upgrade is journalled, so the audit trail may go on.
        assert (found[: len(cells)] if name == "audit" else found) == cells, (name, date, column)


@each_of("tables")
def test_a_table_shows_what_it_showed(release, name, today):
    for date, then in TABLES[release][name].items():
        assert_shows_the_same(release, name, date, then, today(release)[name][date])


@each_release
def test_a_recorded_seed_gives_the_same_draw_in_a_new_run(release, released):
    for date in DRAWN[release]:
        if has_sign_off(release, date):
            released.reopen("To draw again", date=date)
        runs = TABLES[release]["runs"][date]["columns"]
        released.expire(seed=int(runs["seed"][runs["status"].index("current")]), reason="To draw again", date=date)
        assert len(released.table("runs", date=date)) == len(runs["run"]) + 1
        then, now = TABLES[release]["assignments"][date], reading.shown(released, "assignments", date)
        assert_shows_the_same(release, "assignments", date, then, now)


def has_sign_off(release, date):
    audit = TABLES[release]["audit"][date]["columns"]
    return ("sign off", date) in zip(audit["action"], audit["date"], strict=True)


@each_of("exports")
def test_an_export_writes_the_files_and_columns_that_it_wrote(release, name, released, tmp_path):
    call = dict(SURFACE[release]["exports"][name])
    then, now = call.pop("files"), reading.written(released, tmp_path / "out", **call)
    assert dropped(then, now) == []
    for file, header in then.items():
        assert header is None or f"{now[file]},".startswith(f"{header},"), file


@pytest.mark.parametrize("release", [2])
def test_what_the_release_recorded_can_be_redone_and_undone(release, released):
    for step in STEPS:
        assert getattr(released, step["method"])().summary == step["summary"]
        for name, by_date in step["tables"].items():
            for date, then in by_date.items():
                assert_shows_the_same(release, name, date, then, reading.shown(released, name, date))
    with pytest.raises(Refusal, match="nothing to undo"):
        released.undo()
    assert faults(released.verify()) == []


@each_release
def test_undoing_the_old_entries_and_redoing_them_leaves_the_desk_as_it_was(release, released):
    count, date = UNDOABLE[release]
    names = ("positions", "prices", "polls", "settlement-prices", "funds", "holidays", "assignments", "runs")
    before = reading.all_shown(released, names, [date])
    for _ in range(count):
        released.undo()
    assert reading.all_shown(released, names, [date]) != before
    for _ in range(count):
        released.redo()
    assert reading.all_shown(released, names, [date]) == before
    assert faults(released.verify()) == []


@each_release
def test_each_correction_names_a_kept_result_and_a_reason(release):
    for (name, date), reason in CORRECTED[release].items():
        assert date in TABLES[release].get(name, ()), (name, date)
        assert reason, (name, date)
