"""The month through a desk: first whole, and then with mishaps."""

import random
import shutil
from collections import Counter
from dataclasses import replace

from clearing_desk import Desk, Refusal
from tests.simulation.ledger import Ledger
from tests.simulation.market import Month
from tests.simulation.steps import Paperwork, take

MISHAPS = ("leave out", "delay", "correct", "repeat")
DAYS_AT_RISK, DAYS_AFTER = 3, 2


def _shown(frame, name):
    if name == "client-funds":
        figures = {(row.client, row.clearing_house): row.total for row in frame.itertuples()}
    elif name == "client-levies":
        figures = {(row.client, row.levy): row.amount for row in frame.itertuples()}
    else:
        moved = (row for row in frame.itertuples() if row.status != "cash")
        figures = {(row.client, row.symbol): (row.receive - row.deliver, row.funds) for row in moved}
    return {key: value for key, value in figures.items() if value not in (0, (0, 0))}


class Trial:
    def __init__(self, seed, book, folder):
        self.folder, self.random = folder, random.Random(seed)
        self.month = Month(seed)
        self.ledger, self.paperwork = Ledger(self.month), Paperwork(self.month, book)
        self.evenings = {session.day: self.paperwork.evening(session) for session in self.month.sessions}
        self.days = list(self.evenings)

    def expected(self, day):
        session, ledger = self.ledger.by_day[day], self.ledger
        every = {"client-funds": ledger.funds, "client-levies": ledger.levies, "deliveries": ledger.deliveries}
        return {
            name: {key: value for key, value in figures(session).items() if self.paperwork.is_ours(key[0])}
            for name, figures in every.items()
        }

    def _whole_evening(self, desk, day, **options):
        files = [replace(step, **options) for step in self.evenings[day] if step.text]
        outcomes = [take(desk, self.folder, *files)]
        return outcomes + [take(desk, self.folder, step) for step in self.evenings[day] if not step.text]

    def _assert_exact(self, desk, day, story=""):
        tables = {name: desk.table(name, date=day) for name in self.expected(day)}
        for name, expected in self.expected(day).items():
            assert [str(doubt) for doubt in tables[name].attrs["warnings"]] == [], (day, name, story)
            assert _shown(tables[name], name) == expected, (day, name, story)
        return tables

    def whole_month(self):
        """It must match the ledger with no warning at any step. The desk is kept as it stood before each evening."""
        path, paid = self.folder / "whole.desk", Counter()
        with Desk(path, officer="First officer") as desk:
            desk.configure("book", self.paperwork.book)
            take(desk, self.folder, *self.paperwork.before_the_month())
            for day in self.days:
                shutil.copy(path, self.folder / f"before-{day}.desk")
                warnings = [str(warning) for outcome in self._whole_evening(desk, day) for warning in outcome.warnings]
                assert warnings == [], day
                for row in self._assert_exact(desk, day)["client-funds"].itertuples():
                    paid[row.client] += row.total
                assert list(desk.table("doubts", date=day)["problem"]) == [], day
        in_all = {
            client: total for client, total in self.ledger.paid_in_all().items() if self.paperwork.is_ours(client)
        }
        assert {client: total for client, total in paid.items() if total} == in_all

    def _with_mishaps(self, steps, mishaps):
        steps = list(steps)
        for mishap, step in mishaps:
            place = steps.index(step)
            if mishap in ("leave out", "delay"):
                del steps[place]
            elif mishap == "correct" and step.wrong:
                steps[place], step = replace(step, text=step.wrong), replace(step, corrects=True)
            if mishap != "leave out":
                steps.insert(self.random.randint(min(place + 1, len(steps)), len(steps)), step)
        return steps

    def suffer(self, mishaps, *, then_mend=False):
        """Every figure must be the ledger's, or carry a doubt, or be refused. Returns how many were of each kind."""
        at_risk = [self.days.index(step.day) for _, step in mishaps]
        days = self.days[min(at_risk) : max(at_risk) + 1 + DAYS_AFTER]
        steps = self._with_mishaps([step for day in days for step in self.evenings[day]], mishaps)
        story = [(mishap, step.kind, step.day) for mishap, step in mishaps], [step.name for step in steps]
        verdicts = Counter()
        with Desk(shutil.copy(self.folder / f"before-{days[0]}.desk", self.folder / "mishaps.desk")) as desk:
            refused = []
            for step in steps:
                try:
                    take(desk, self.folder, step)
                except Refusal:
                    refused.append(step)
            # Nothing on its own date can show that a client's word never reached the desk. The next date's book does.
            lost = [step for mishap, step in mishaps if mishap == "leave out"] + refused
            unheard = {step.day for step in lost if step.kind == "instructions"}
            for day in (day for day in days if day not in unheard):
                verdicts.update(self._verdict(desk, day, name, story) for name in self.expected(day))
            if then_mend:
                for day in days:
                    self._whole_evening(desk, day, corrects=True)
                for day in days:
                    self._assert_exact(desk, day, story)
        return verdicts

    def _verdict(self, desk, day, name, story):
        try:
            frame = desk.table(name, date=day)
        except Refusal:
            return "refused"
        if frame.attrs["warnings"]:
            return "doubted"
        assert _shown(frame, name) == self.expected(day)[name], (day, name, story)
        return "same"

    def random_mishaps(self):
        """Up to three, within a few days. The first date's book has nothing before it to be checked against."""
        start = self.random.randrange(1, len(self.days))
        steps = [step for day in self.days[start : start + DAYS_AT_RISK] for step in self.evenings[day]]
        return [(self.random.choice(MISHAPS), step) for step in self.random.sample(steps, self.random.randint(1, 3))]
