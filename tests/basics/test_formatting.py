from clearing_desk.basics.formatting import counted, day_text, grouped, listed, plain, price_text, rupees, time_text
from clearing_desk.basics.problem import Problem, row_problems


def test_figures_are_grouped_the_indian_way():
    assert [grouped(each) for each in (0, 999, 1000, -125000, 123456789)] == [
        "0", "999", "1,000", "-1,25,000", "12,34,56,789",
    ]  # fmt: skip
    assert [rupees(each) for each in (12500050, -5)] == ["₹1,25,000.50", "-₹0.05"]


def test_a_price_keeps_every_decimal():
    assert [price_text(each) for each in (45_000_000, 981_250)] == ["4,500.00", "98.125"]
    assert [plain(each) for each in (45_000_000, 2_425_000, 0)] == ["4500", "242.5", "0"]


def test_dates_and_times():
    assert (day_text("2018-04-26"), day_text("")) == ("26-Apr-2018", "")
    assert time_text("2018-04-26T19:00:00+00:00") == "27-Apr-2018 00:30:00"


def test_counts_and_lists():
    assert (counted(1, "row"), counted(100000, "row")) == ("1 row", "1,00,000 rows")
    assert listed(list("ABCD"), 2) == "A, B and 2 more"


def test_a_problem_names_its_place_cause_and_mend():
    problem = Problem("bad-value", "It is wrong.", "Mend it.", "a.csv", 3, "long")
    assert str(problem) == "a.csv, line 3, column long: It is wrong. Mend it."


def test_thousands_of_problems_are_grouped_and_still_counted():
    found = row_problems(range(5000), lambda row: Problem("bad-value", "It is wrong.", line=row))
    assert (len(found), sum(problem.count for problem in found)) == (20, 5000)
