"""Reading risk parameter files, whole and damaged."""

import io
import zipfile
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clearing_desk.files.layouts.span import options as risk_options
from clearing_desk.files.layouts.span.options import lift
from clearing_desk.files.layouts.span.span_file import read_span_file
from clearing_desk.files.layouts.span.values import Damaged, number_in, numbers_in
from clearing_desk.files.reading import intake
from clearing_desk.files.reading.unpack import Document
from tests.rules.risk.spn import (
    DEC,
    FLAT,
    NOV,
    array,
    commodity,
    future,
    leg,
    linear,
    margin,
    margins,
    minimum,
    option,
    physical,
    portfolio,
    read,
    series,
    spn,
    spread,
    tag,
    tiers,
)
from tests.support import refused, rows

MILLION = 10**6
COUNTING = list(range(1, 17))
FUTURES = portfolio("futPf", 1, "ZN", future(NOV, linear(30), price=250, cId=1), future(DEC, price=260, cId=2))
OPTIONS = [option("C", 250, COUNTING, price="7.25", delta="0.51"), option("P", "252.5", price="8.5", delta="-0.49")]
CHARGES = (
    tiers("scanTiers", (NOV, DEC)),
    minimum(3),
    spread(1, "17.5", leg(NOV, "A"), leg(DEC, "B")),
    tag("spotRate", pe=NOV, sprd=2, outr=11),
)
WHOLE = spn(
    [FUTURES, portfolio("oofPf", 2, "ZN", series(NOV, *OPTIONS))], [commodity("ZINC", [1, 2], *CHARGES)]
).replace("><", ">\n<")


def with_options(*options, kind="oofPf", before=(FUTURES,), **values):
    own = portfolio(kind, 2, "ZN", series(NOV, *options, **values))
    return spn([*before, own], [commodity("ZINC", [1, 2])])


def options_of(text):
    contracts = read(text).contracts
    return contracts[contracts["option_type"] != ""].sort_values(["strike", "option_type"], ignore_index=True)


def zipped(text):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("day.spn", text)
    return buffer.getvalue()


VARIATIONS = {
    "plain": WHOLE,
    "zipped": zipped(WHOLE),
    "utf-16": WHOLE.replace('"1.0"', '"1.0" encoding="UTF-16"').encode("utf-16"),
    "byte-order mark and CRLF": "\ufeff" + WHOLE.replace("\n", "\r\n"),
    "indented": "\n  " + WHOLE.replace("<a>", "<a> ").replace("<k>", "<k>\n  "),
    "no declaration": WHOLE.split("\n", 1)[1],
    "comment": WHOLE.replace("<opt>", f"<!-- {option('C', 1)} --><opt>", 1),
    "namespace": WHOLE.replace("<spanFile>", '<spanFile xmlns="urn:risk">'),
    "attributes": WHOLE.replace("<opt>", '<opt note="x">'),
    "no exchange code": WHOLE.replace("<exch>X</exch>", "", 1),
    "links without an exchange": WHOLE.replace("<pfLink>\n<exch>X</exch>", "<pfLink>"),
    "no ratios or priority": WHOLE.replace("<i>1</i>", "").replace("<spread>1</spread>", ""),
    "exponent": WHOLE.replace("<p>7.25</p>", "<p>725E-2</p>"),
    "a float's digits": WHOLE.replace("<p>7.25</p>", "<p>7.249999999999999</p>"),
}


@pytest.mark.parametrize("variation", VARIATIONS)
def test_an_ordinary_variation_reads_as_the_clean_file(write, variation):
    (reading,) = intake.read(write("download", VARIATIONS[variation]), {})
    assert reading.problems == []
    contracts = reading.rows.sort_values(["strike", "expiry"])
    assert rows(contracts, "expiry", "strike", "option_type", "price", "delta", "loss_16") == [
        ("2026-11-24", 0, "", 250 * MILLION, MILLION, 21 * MILLION),
        ("2026-12-29", 0, "", 260 * MILLION, MILLION, 0),
        ("2026-11-24", 2_500_000, "CE", 7_250_000, 510_000, 16 * MILLION),
        ("2026-11-24", 2_525_000, "PE", 8_500_000, -490_000, 0),
    ]
    assert set(rows(contracts, "date", "symbol", "underlying", "minimum")) == {
        ("2026-11-09", "ZN", "ZINC", 3 * MILLION)
    }
    assert rows(reading.parts["legs"], "rate", "side", "ratio") == [(17_500_000, 1, MILLION), (17_500_000, -1, MILLION)]
    assert rows(reading.parts["delivery_rates"], "spread_rate", "outright_rate") == [(2 * MILLION, 11 * MILLION)]


@pytest.mark.parametrize(("own", "of_series", "factor"), [(None, None, 2), (None, 3, 3), (5, 3, 5), (5, None, 5)])
def test_the_nearest_value_factor_stands(own, of_series, factor):
    file = spn(
        [portfolio("oofPf", 2, "ZN", series(NOV, option("C", 250, cvf=own), cvf=of_series), cvf=2)],
        [commodity("ZN", [2])],
    )
    assert options_of(file)["value_factor"].tolist() == [factor * MILLION]


def test_portfolios_are_joined_by_their_links_and_not_by_name():
    named = enumerate(("GOLD", "GOLDM", "BULLION"), 1)
    portfolios = [portfolio("futPf", number, symbol, future(NOV, linear(30))) for number, symbol in named]
    file = spn(portfolios, [commodity("BULLION", [1, 2]), commodity("OTHER", [3])])
    found = margins(
        file, *(("A", name, NOV, 0, "", net) for name, net in (("GOLD", 3), ("GOLDM", -2), ("BULLION", -1)))
    )
    assert {key[1]: parts["scan_risk"] for key, parts in found.items()} == {"BULLION": 30, "OTHER": 30}


def test_a_links_type_tells_two_portfolios_of_one_number_apart_and_its_scale_applies_to_delta():
    portfolios = [portfolio("futPf", 1, "ZN", future(NOV)), portfolio("oopPf", 1, "PB", series(NOV, OPTIONS[0]))]
    links = [
        commodity("ZN", [], tag("pfLink", pfId=1, pfType="FUT", sc="0.2")),
        commodity("PB", [], tag("pfLink", pfId=1, pfType="OOP")),
    ]
    assert set(rows(read(spn(portfolios, links)).contracts, "underlying", "delta")) == {
        ("ZN", 200_000),
        ("PB", 510_000),
    }


def test_an_unlinked_portfolio_is_left_out_with_a_warning():
    file = spn([FUTURES, portfolio("futPf", 2, "PB", future(NOV))], [commodity("ZN", [1])])
    reading = read_span_file("day.spn", file.encode())
    assert set(reading.rows["symbol"]) == {"ZN"}
    assert [(each.warning, "PB" in each.cause) for each in reading.problems] == [(True, True)]


@pytest.mark.parametrize(
    ("kind", "named", "price"),
    [("oofPf", "<pfId>1</pfId><cId>2</cId>", 260), ("oofPf", None, 250), ("oopPf", None, 244)],
)
def test_the_underlying_is_the_one_named_or_else_the_symbols_own(kind, named, price):
    file = with_options(*OPTIONS, kind=kind, before=(FUTURES, physical(9, "ZN", 244)), undC=named)
    assert set(options_of(file)["underlying_price"]) == {price * MILLION}


@pytest.mark.parametrize("settles", [NOV, None])
def test_a_contract_may_be_dated_by_its_month(settles):
    futures = future("202611", linear(30), setlDate=settles), future(DEC, linear(33))
    charge = spread(1, 7, leg("202611", "A"), leg("202612", "B"))
    file = spn([portfolio("futPf", 1, "ZN", *futures)], [commodity("ZN", [1], charge)])
    assert margin(file, ("ZN", NOV, 0, "", 1), ("ZN", DEC, 0, "", -1))["initial"] == 3 + 7


def test_only_direct_children_are_read():
    decoy = tag("extra", array([99] * 16, 9), p=99, k=99, o="P", cvf=99, pe="19990101", pfId=7, date="19990101")
    contract = f"<opt>{decoy}<d>0.9</d><o>C</o><k>250</k><p>7</p>{array(COUNTING, '0.5')}</opt>"
    file = with_options(decoy, contract).replace("<oofPf>", f"<oofPf>{decoy}").replace("<ccDef>", f"<ccDef>{decoy}")
    assert len(lift(file.encode())) == 1
    assert rows(options_of(file), "expiry", "strike", "option_type", "price", "value_factor", "delta", "loss_1") == [
        ("2026-11-24", 2_500_000, "CE", 7 * MILLION, MILLION, 500_000, MILLION)
    ]


SHAPES = [
    lambda strike, losses: option("C", strike, losses, price="1.5", delta="0.25"),
    lambda strike, losses: option("P", strike, losses, cvf=4),
    lambda strike, losses: option("C", strike, losses, "<volSrc/>", tag("scanRate", r=1, d=5)),
    lambda strike, losses: option("P", strike, losses).replace("><", ">\n <"),
    lambda strike, losses: option("C", strike, losses, name="A &amp; B é"),
    lambda strike, losses: option("C", strike, losses).replace("</opt>", array(FLAT, 1) + "</opt>"),
]
LOSSES = st.lists(st.integers(-(10**9), 10**9).map(lambda paise: Decimal(paise) / 100), min_size=16, max_size=16)


@given(st.lists(st.tuples(st.sampled_from(SHAPES), LOSSES), min_size=1, max_size=8))
def test_the_fast_path_equals_the_parser_on_options_of_mixed_shapes(listed):
    options = [shape(strike, losses) for strike, (shape, losses) in enumerate(listed, 1)]
    file = spn(
        [portfolio("oofPf", 2, "ZN", series(NOV, *options[:3]), series(DEC, *options[3:]))], [commodity("Z", [2])]
    )
    commented = file + "<!-- only the parser reads a file with comments -->"
    assert not len(lift(commented.encode()))
    assert len(lift(file.encode())) or listed[0][0] in SHAPES[-2:]
    pd.testing.assert_frame_equal(options_of(file), options_of(commented))
    assert options_of(file)["loss_7"].tolist() == [losses[6] * MILLION for _, losses in listed]


def test_options_keep_their_series_across_batches(monkeypatch):
    monkeypatch.setattr(risk_options, "BATCH", 3)
    options = [option("C", strike, [strike] * 16) for strike in range(1, 21)]
    file = spn(
        [portfolio("oofPf", 2, "ZN", series(NOV, *options[:8]), series(DEC, *options[8:]))], [commodity("Z", [2])]
    )
    assert len(lift(file.encode()).batches) > 3
    expected = [("2026-11-24" if strike <= 8 else "2026-12-29", strike * MILLION) for strike in range(1, 21)]
    assert rows(options_of(file), "expiry", "loss_16") == expected


@settings(max_examples=500)
@given(st.text("0123456789.-+e ,/", max_size=22) | st.from_regex(r"[-+]?[0-9]{0,19}\.?[0-9]{0,12}", fullmatch=True))
def test_a_column_of_numbers_reads_as_each_one_does(text):
    def outcome(parse):
        try:
            return parse()
        except Damaged as error:
            return error.cause

    column = pa.array([text], pa.large_string())
    assert outcome(lambda: numbers_in(column, 6)[0]) == outcome(lambda: number_in(text))


@pytest.mark.parametrize("damaged", ["12x", "1,200", "NaN", "inf", "(5)", "5-", "1 000", "1e99", "-", "."])
@pytest.mark.parametrize("clean", ["<a>16</a>", "<a>21.00</a>", "<p>8.5</p>", "<d>0.51</d>", "<val>17.5</val>"])
def test_a_damaged_number_is_refused_with_its_line(clean, damaged):
    name = clean[1 : clean.index(">")]
    line = WHOLE[: WHOLE.index(clean)].count("\n") + 1
    with refused("bad-value", f"day.spn, line {line}", damaged, ", in Z"):
        read(WHOLE.replace(clean, f"<{name}>{damaged}</{name}>", 1))


@pytest.mark.parametrize(
    ("clean", "damaged", "words"),
    [
        ("<a>16</a>", "<a></a>", "not a number"),
        ("<a>16</a>", "<a/>", "not a number"),
        ("<a>16</a>", "", "15 values"),
        ("<a>16</a>", "<a>16</a><a>17</a>", "17 values"),
        ("<d>0.51</d>", "", "no <d>"),
        ("<p>7.25</p>", "", "no <p>"),
        ("<p>7.25</p>", "<p>-7.25</p>", "negative price"),
        ("<o>C</o>", "<o>X</o>", "neither a call nor a put"),
        ("<o>C</o>", "<o></o>", "neither a call nor a put"),
        ("<o>P</o>\n<k>252.5</k>", "<o>C</o>\n<k>250</k>", "appears twice"),
        ("<cvf>1</cvf>", "<cvf></cvf>", "no <cvf>"),
        ("<cvf>1</cvf>", "<cvf>-1</cvf>", "negative <cvf>"),
        (f"<pe>{DEC}</pe>", "<pe>20261329</pe>", "not a date"),
        ("<rs>B</rs>", "<rs>A</rs>", "sides A and B"),
        ("<i>1</i>", "<i>0</i>", "ratio above zero"),
        ("<chargeMeth>F<", "<chargeMeth>W<", "only flat rates"),
        ("</series>", '<liftedOptions first="x"/></series>', "no risk file does"),
        ("<outr>11</outr>", "", "no <outr>"),
        ("</dSpread>", leg(4, "A") + "</dSpread>", "tier 4"),
        ("</ccDef>", "</ccDef>" + commodity("OTHER", [1]), "two combined commodities"),
        ("</pointInTime>", "</pointInTime>" + tag("pointInTime", date="20261110"), "more than one point in time"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(clean, damaged, words):
    with refused("bad-value", "day.spn", words):
        read(WHOLE.replace(clean, damaged, 1))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("declared", ['[<!ENTITY a "1"><!ENTITY b "&a;&a;">]', '[<!ENTITY b SYSTEM "beside.txt">]', ""])
def test_a_document_type_is_refused(desk, write, declared, encoding):
    write("beside.txt", "1")
    text = WHOLE.replace("<spanFile>", f"<!DOCTYPE spanFile {declared}><spanFile>").replace("<a>16<", "<a>&b;<")
    with refused("unreadable-file", "document type"):
        desk.load(write("day.spn", text.encode(encoding)))


def test_other_xml_is_not_taken_for_a_span_file():
    with refused("unknown-layout"):
        read("<invoice><total>5</total></invoice>")


def test_a_file_cut_off_anywhere_is_refused():
    for length in range(40, len(WHOLE), 61):
        with refused("cut-off-file"):
            read(WHOLE[:length])


def test_broken_xml_after_the_options_names_its_true_line():
    with refused("cut-off-file", f"line {WHOLE[: WHOLE.index('</ccDef>')].count(chr(10)) + 1}:"):
        read(WHOLE.replace("</ccDef>", "</cDef>"))


LINES = WHOLE.encode().splitlines()
SPLICES = st.binary(max_size=3) | st.sampled_from([*LINES, b"9" * 12, b"-", b"<", b"&", b"e9"])


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, len(LINES) - 1), st.integers(0, 14), SPLICES), min_size=1, max_size=3))
def test_mutated_bytes_give_rows_or_problems(edits):
    lines = list(LINES)
    for line, place, splice in edits:
        lines[line] = lines[line][:place] + splice + lines[line][place + 1 :] if place else splice
    (reading,) = intake.read(Document("day.spn", b"\n".join(lines)), {})
    assert reading.problems or len(reading.rows)
