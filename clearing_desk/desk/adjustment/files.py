"""An adjustment's position files, for each member."""

from clearing_desk.basics.problem import refusal
from clearing_desk.files.writing.action_files import position_files
from clearing_desk.rules.adjustment.adjust import Adjustment

MEMBER_LEVELS = {"clearing": "clearing_member", "trading": "trading_member"}


def member_level(per: str) -> str:
    if per not in MEMBER_LEVELS:
        raise refusal("bad-value", f"Files cannot be made per '{per}' member.", "Choose clearing or trading.")
    return MEMBER_LEVELS[per]


def action_files(adjustment: Adjustment, day: str, per: str) -> dict[str, bytes]:
    level = member_level(per)
    files = position_files(adjustment.existing(), day, False, level)
    files |= position_files(adjustment.adjusted(), day, True, level)
    return dict(sorted(files.items()))
