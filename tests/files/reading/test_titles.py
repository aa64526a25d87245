import pytest

from clearing_desk.files.reading.headers import title_date


@pytest.mark.parametrize(
    ("title", "day"),
    [
        ("Net Position Report as on 26/10/2026", "2026-10-26"),
        ("Positions AS OF 03-04-26", "2026-04-03"),
        ("Positions as of 10/26/2026", "2026-10-26"),
        ("Trades for Monday, 26th October 2026", "2026-10-26"),
        ("Trades for October 26, 2026", "2026-10-26"),
        ("Trade Date:,2026-10-26 00:00:00", "2026-10-26"),
        ("As on 26-Oct-2026,Print Date: 27-Oct-2026 09:00", "2026-10-26"),
        ("Run date 27/10/2026\nAs on 26OCT2026", "2026-10-26"),
        ("Generated as on 27/10/2026", ""),
        ("Expiry Date: 27/10/2026", ""),
        ("For 01/10/2026 to 26/10/2026", ""),
        ("Date: 01/10/2026 - 26/10/2026", ""),
        ("From Date 01/10/2026\nTo Date 26/10/2026", ""),
        ("As on 26/10/2026\nDate 27/10/2026", ""),
        ("As on 45/45/2026", ""),
        ("ABC Securities 26/10/2026", ""),
    ],
)
def test_only_the_reports_own_date_is_taken(title, day):
    assert title_date(line.split(",") for line in title.splitlines()) == day
