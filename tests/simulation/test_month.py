"""A seeded month against a plain ledger. `python -m tests.benchmarks.month` tries many more seeds."""

import pytest

from tests.simulation.market import GOODS_OPTIONS, PULSE_OPTIONS, SPLIT_CUM
from tests.simulation.trial import Trial


@pytest.fixture(scope="module", params=["market", "member"])
def trial(request, tmp_path_factory):
    trial = Trial(1, request.param, tmp_path_factory.mktemp("month"))
    trial.whole_month()
    return trial


def test_a_run_or_an_adjustment_that_is_left_out_is_never_passed_over(trial):
    for day in (GOODS_OPTIONS, SPLIT_CUM, PULSE_OPTIONS):
        verdicts = trial.suffer([("leave out", trial.evenings[day][-1])])
        assert verdicts["doubted"] + verdicts["refused"] > 0, day


def test_after_any_mishap_a_figure_is_the_same_or_warned_of_or_refused_and_fixing_restores_it(trial):
    for _ in range(2):
        assert trial.suffer(trial.random_mishaps(), then_mend=True)
