"""What release 1.0.0 offered and showed. Later code may add to it, and never drops or changes any of it."""

import gzip
import json

import pytest

import clearing_desk
from clearing_desk import Desk
from tests.release import reading

SURFACE = json.loads((reading.HERE / "surface-1.json").read_text(encoding="utf-8"))
TABLES = json.loads(gzip.decompress((reading.HERE / "format-1-tables.json.gz").read_bytes()))

# Results that a later release corrects on purpose, as (table, date): reason. Their columns must still be there.
MARGIN_TABLES = ("margins", "margins-after", "client-margins", "member-margins", "margin-changes")
CORRECTED = {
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

# What ships may grow and be corrected. What the officer entered must still be there.
STANDING_DATA = ("products", "rates", "holidays", "settings")


def officers_rows(table, released):
    rows = zip(*(table["columns"][column] for column in released["columns"]), strict=True)
    own = table["columns"]["own"] if "own" in released["columns"] else None
    return [row for number, row in enumerate(rows) if not own or own[number] == "yes"]


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    """A copy of the release's desk, opened by today's code."""
    folder = tmp_path_factory.mktemp("release")
    path = folder / "release.desk"
    path.write_bytes(gzip.decompress((reading.HERE / "format-1.desk.gz").read_bytes()))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CLEARING_DESK_HOME", str(folder))
        with Desk(path, create=False, officer="Third officer") as desk:
            yield desk


def dropped(then, now):
    return [each for each in then if each not in now]


def test_the_names_and_fields_remain():
    assert dropped(SURFACE["names"], clearing_desk.__all__) == []
    for kind, names in SURFACE["fields"].items():
        assert dropped(names, reading.fields()[kind]) == [], kind


def test_the_problem_codes_remain():
    assert dropped(SURFACE["problem_codes"], reading.problem_codes()) == []


def test_the_tables_are_still_listed():
    assert dropped(SURFACE["tables"], reading.table_names()) == []


def test_the_settings_remain(released):
    assert dropped(SURFACE["settings"], reading.shown(released, "settings", None)["columns"]["name"]) == []


@pytest.mark.parametrize("name", SURFACE["commands"])
def test_a_command_takes_what_it_took(name):
    then, now = SURFACE["commands"][name], reading.commands()[name]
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


@pytest.mark.parametrize("name", SURFACE["methods"])
def test_a_method_takes_what_it_took(name):
    then, now = SURFACE["methods"][name], reading.methods()[name]
    assert dropped(then, now) == []
    for parameter, new in now.items():
        if old := then.get(parameter):
            widened = "POSITIONAL_OR_KEYWORD" if old["kind"].endswith("_ONLY") else old["kind"]
            assert new["kind"] in (old["kind"], widened), parameter
            assert old["position"] in (None, new["position"]), parameter
            assert old["default"] in (None, new["default"]), parameter
        else:
            assert new["default"] is not None or new["kind"].startswith("VAR_"), parameter


def test_the_desk_opens_and_verifies(released):
    assert [str(day) for day in released.dates()] == list(TABLES["positions"])
    assert [each for each in released.verify().warnings if each.code in ("altered", "damaged")] == []


@pytest.mark.parametrize("name", TABLES)
def test_a_table_shows_what_it_showed(released, name):
    for date, then in TABLES[name].items():
        now = reading.shown(released, name, date)
        corrected = (name, date) in CORRECTED
        if "refused" in then:
            assert corrected or "columns" in now or now == then, date
            continue
        assert "columns" in now, (date, now)
        assert list(now["columns"])[: len(then["columns"])] == list(then["columns"]), date
        if corrected:
            continue
        if name in STANDING_DATA:
            assert dropped(officers_rows(then, then), officers_rows(now, then)) == [], date
            continue
        for column, cells in then["columns"].items():
            found = now["columns"][column]
            # An upgrade is journalled, so the audit trail may go on.
            assert (found[: len(cells)] if name == "audit" else found) == cells, (date, column)


def test_each_correction_names_a_kept_result_and_a_reason():
    assert [key for key, reason in CORRECTED.items() if key[1] not in TABLES.get(key[0], ()) or not reason] == []
