"""Explanations of breaks."""

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.spelling import figure
from clearing_desk.desk.core.session import Evening
from clearing_desk.market.contract import account_text, series_text


def a_break(evening: Evening, row: Row) -> list[str]:
    ours, theirs, gap = (
        figure(value, 4, 0) for value in (row["ours"], row["theirs"], abs(row["ours"] - row["theirs"]))
    )
    gap_text = f"₹{gap}" if row["unit"] == "₹" else f"{gap} {row['unit']}"
    return [
        f"For {account_text(row)} in {series_text(row)}, {row['field'].replace('_', ' ')} is {ours} here and {theirs} "
        f"in {row['file']}: a gap of {gap_text}.",
        f"Likely cause. {row['cause']}.",
        f"{'Accepted' if row['accepted'] == 'yes' else 'Note'}: {row['note']}" if row["note"] else "",
    ]
