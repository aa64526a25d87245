"""Headers as branches write them, what a blank means, and a header that came with an error message."""

import numpy as np
import pyarrow as pa
import pytest

from clearing_desk.basics.problem import faults
from clearing_desk.files.layouts.cells import Blank, Cells
from tests.files.samples import SAMPLES, problems, read, readings
from tests.support import POSITIONS, csv

BRANCH = "UCC,Scrip Name,Exp Date,Strike Rate,CE/PE,Instruction Type,{},Remarks"
ASKED = "'00417,CHANA,'10-Dec-18,'4500,CE,contrary,'30,By phone"
FUTURE = "2025-03-27,CM1,TM1,K9,FUTSTK,ALPHA,2025-04-24,{0},{0},1500,0"


def test_a_branchs_headers_and_excels_apostrophe():
    plain = "client,symbol,expiry,strike,option_type,instruction,quantity,reason"
    assert read(csv(BRANCH.format("Qty"), ASKED)) == read(
        csv(plain, "00417,CHANA,2018-12-10,4500,CE,contrary,30,By phone")
    )


@pytest.mark.parametrize("word", ["NA", "N/A", "0", "0.00", "FUT", "-", "XX"])
def test_a_future_has_no_strike_or_type(word):
    assert read(csv(POSITIONS, FUTURE.format(word))) == read(csv(POSITIONS, FUTURE.format("")))


@pytest.mark.parametrize(
    ("title", "in_lots", "unit"),
    [
        ("Qty (Lots)", True, ""),
        ("Quantity in lots", True, ""),
        ("qty_lots", True, ""),
        ("Net Qty [MT]", False, "MT"),
        ("Qty (shares)", False, ""),
    ],
)
def test_a_unit_in_the_header(title, in_lots, unit):
    (reading,) = readings(csv(BRANCH.format(title), ASKED))
    assert (reading.in_lots, reading.unit, reading.problems) == (in_lots, unit, [])


@pytest.mark.parametrize(
    "content",
    [
        SAMPLES["collateral"].replace("collateral", "Collateral (Rs. in lakhs)"),
        SAMPLES["positions"].replace("long", "Long (Lots)"),
        SAMPLES["positions"].replace("long,short", "Long (kg),Short (MT)"),
        SAMPLES["holdings"].replace("holding", "Holding (Lots)"),
        csv(BRANCH.format("Qty (Buy)"), ASKED),
    ],
    ids=["lakhs", "lots beside units", "two weights", "lots where none are known", "no unit"],
)
def test_a_unit_that_would_change_the_figures_is_refused(content):
    (reading,) = readings(content)
    assert faults(reading.problems) and not reading.parts


@pytest.mark.parametrize(
    ("titles", "cells"), [("UCC,Client", "K9,Made-up Traders"), ("client,Party Code", "Made-up,K9")]
)
def test_the_more_exact_header_wins_and_says_so(titles, cells):
    content = csv(POSITIONS.replace("client", titles), FUTURE.format("").replace("K9", cells))
    assert [row["client"] for row in read(content)] == ["K9"]
    (problem,) = problems(content)
    assert all(f"'{title}'" in problem.cause for title in titles.split(","))


def test_two_headers_as_exact_as_each_other_are_asked_about():
    content = csv(POSITIONS.replace("client", "UCC,Party Code"), FUTURE.format("").replace("K9", "K9,77"))
    assert [(problem.code, problem.warning) for problem in problems(content)] == [("unknown-layout", False)]


@pytest.mark.parametrize(
    ("blank", "refused"),
    [(Blank.REFUSED, ["", "-", "NA", "nil"]), (Blank.ZERO, ["NA"]), (Blank.UNKNOWN, ["nil"])],
)
def test_each_column_says_what_a_blank_means(blank, refused):
    texts = ["", "-", "NA", "nil", "0", "7"]
    cells = Cells("a.csv", {"long": pa.array(texts).dictionary_encode()}, np.arange(6))
    assert cells.number("long", 0, blank=blank)[-2:].tolist() == [0, 7]
    assert [problem.value for problem in cells.problems] == refused
    assert cells.blank("long").tolist() == [True, True, True, False, False, False]


BHAVCOPY = SAMPLES["UDiFF bhavcopy"]


@pytest.mark.parametrize(
    "content",
    [
        BHAVCOPY.splitlines()[0] + "An error occurred while processing your request.",
        BHAVCOPY.splitlines()[0] + "\nService Unavailable\n",
        BHAVCOPY.splitlines()[0] + "<!DOCTYPE html>\n<html><body>Log in</body></html>",
        "Error 503: service unavailable" + BHAVCOPY,
        SAMPLES["trades"].splitlines()[0] + ',{"error":"timeout"}\n',
        SAMPLES["instructions"].splitlines()[0] + "\nAccess Denied\n",
        "Resource not found",
    ],
)
def test_an_error_message_with_a_header_is_a_failed_download(content):
    assert [problem.code for problem in problems(content)] == ["failed-download"]


def test_a_table_may_speak_of_errors():
    content = SAMPLES["instructions"].replace("Asked by telephone", "Corrects an error").replace("K9", "ERROR")
    assert len(read(content)) == 3


def test_trades_under_an_unknown_header_do_not_pass_for_long_positions():
    content = csv("UCC,Trading Symbol,Txn,Qty", "A1,ALPHA25MARFUT,B,500", "A2,ALPHA25MARFUT,S,500")
    assert [(problem.code, "Txn" in problem.cause) for problem in problems(content)] == [("unknown-layout", True)]


def test_a_call_list_does_not_pass_for_positions():
    content = csv("client,symbol,expiry,strike,option_type,long,quantity", "A1,CHANA,2018-12-10,4500,CE,50,20")
    assert [problem.code for problem in problems(content)] == ["unknown-layout"]
