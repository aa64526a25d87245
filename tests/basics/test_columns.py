from collections import Counter

from clearing_desk.basics.columns import COLUMNS_BY_KIND


def test_each_column_is_listed_under_one_kind() -> None:
    names = Counter(name for names in COLUMNS_BY_KIND.values() for name in names.split())
    assert [name for name, count in names.items() if count > 1] == []
