"""The window acts on a problem's remedy and subject, so any message can be reworded."""

from dataclasses import replace

import pytest

from clearing_desk import Problem
from clearing_desk.basics.problem import Remedy, Subject
from clearing_desk.desk.core.warnings import merge_similar
from clearing_desk.desk.overview.places import Place, place_to_fix
from clearing_desk.gui.panels.known import PANELS

DAY = "2026-10-15"
NO_PRICE = Problem("no-price", "GOLD has no price.", "Load it.", symbol="GOLD", date=DAY, subject=Subject.FUTURE_PRICE)


@pytest.mark.parametrize("remedy", [remedy for remedy in Remedy if remedy])
def test_every_remedy_leads_to_a_panel_on_the_problems_date(remedy):
    place = place_to_fix(replace(NO_PRICE, remedy=remedy))
    assert place.step in PANELS and place.date == DAY


def test_the_wording_does_not_choose_the_place():
    typed = replace(NO_PRICE, remedy=Remedy.ENTER_PRICE)
    assert place_to_fix(typed) == place_to_fix(replace(typed, cause="", mend="Run again.")) == Place("prices", "", DAY)


def test_warnings_merge_by_their_subject_and_not_by_their_wording():
    reworded = replace(NO_PRICE, cause="There is no price for SILVER.", symbol="SILVER")
    of_a_poll = replace(NO_PRICE, subject=Subject.POLL)
    merged = merge_similar([NO_PRICE, reworded, of_a_poll], DAY)
    assert [(problem.subject, problem.count) for problem in merged] == [(Subject.FUTURE_PRICE, 2), (Subject.POLL, 1)]
