from tests.evenings import future, option, pair, positions


def test_a_negative_price_is_not_taken_for_an_option(shell, write):
    write("book.csv", positions("2020-04-20", *pair(future("CRUDEOIL", "2020-04-20"), 1)))
    shell("load d.desk book.csv")
    shell("price d.desk CRUDEOIL20APRFUT -2884")
    assert "CRUDEOIL,2020-04-20,-2884," in shell("show d.desk prices --csv").out
    shell("final-price d.desk CRUDEOIL -2885.5 --reason Notice")
    assert "CRUDEOIL,2020-04-20,-2885.5," in shell("show d.desk settlement-prices --csv").out
    shell("price d.desk CRUDEOIL 5 --expirey 2020-04-20", status=2)


def test_a_day_that_was_not_polled(shell, write):
    write("book.csv", positions("2020-11-24", *pair(option("SILVER", "2020-11-24", "58000CE", "OPTCOM"), 90)))
    shell("load d.desk book.csv")
    shell("poll d.desk SILVER 58000 --not-polled", status=2)
    shell("poll d.desk SILVER --not-polled --date 2020-11-23")
    assert "SILVER,E-1,2020-11-23,,not polled" in shell("show d.desk polls --csv").out


def test_a_change_of_contract_is_stated_and_removed(shell, write):
    write("book.csv", positions("2026-02-27", *pair(future("LTM", "2026-03-30", "FUTSTK"), 150)))
    shell("load d.desk book.csv")
    shell("contract-change d.desk LTIM", status=2)
    shell("contract-change d.desk LTIM --new-symbol LTM")
    assert "LTIM,,LTM," in shell("show d.desk contract-changes --csv").out
    shell("contract-change d.desk LTIM --remove")
    assert "LTIM" not in shell("show d.desk contract-changes --csv").out
