"""Random work on a desk, against a plain model that keeps a whole copy of its state for each undo."""

import random
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from clearing_desk import Desk
from tests.store.desks import FIRST, FUTURE, SECOND, expiry_files
from tests.support import refused, rows

DAYS = ["2021-03-09", "2021-03-10"]
days, prices = st.sampled_from(DAYS), st.sampled_from([3900, 4500, 4700])


@dataclass(frozen=True)
class BusinessDate:
    price: int = 4500
    contrary: dict = field(default_factory=dict)
    run: tuple | None = None
    """The price and the instructions that the standing run used."""
    run_number: int = 0

    @property
    def is_current(self):
        return self.run == (self.price, self.contrary)


class Work(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.path = Path(self.folder.name, "model.desk")
        self.desks = {name: Desk(self.path, officer=name) for name in (FIRST, SECOND)}
        self.desk.save_product("PULSE", rulebook="futures-itm", lot_size=10, multiplier=1)
        self.state, self.signed, self.entries = {}, {}, 2
        self.done, self.undone = [], []

    @property
    def desk(self):
        return self.desks[FIRST]

    def change(self, day, operation, evening):
        if day in self.signed:
            with refused("signed-off"):
                operation()
            return
        operation()
        self.done.append((day, self.state))
        self.state, self.undone, self.entries = self.state | {day: evening}, [], self.entries + 1

    def loaded(self, day):
        return day if day in self.state else next(iter(self.state))

    def blocking_codes(self, day):
        """A date rests on the one before, whose run must stand too. A signed date keeps what it was signed on."""
        if day in self.signed:
            return set()
        evenings = [evening for date, evening in self.state.items() if date <= day]
        return {"stale" if evening.run else "not-run" for evening in evenings if not evening.is_current}

    def has_changed_under_a_signed_date(self, day):
        """A date that was signed before this one was loaded rests on none of its figures."""
        return any(later > day and day in then and then[day] != self.state[day] for later, then in self.signed.items())

    @initialize(day=days, price=prices)
    def first_load(self, day, price):
        self.load(day)
        self.edit_price(day, price)

    @rule(day=days)
    def load(self, day):
        files = expiry_files(self.path.parent, day)[1:]
        if day in self.state:
            assert self.desk.load(files).summary == "Nothing new was loaded."
        else:
            self.change(day, lambda: self.desk.load(files), BusinessDate())

    @precondition(lambda self: self.state)
    @rule(day=days, client=st.sampled_from(["L1", "L2"]), quantity=st.sampled_from([0, 20, 100, 200]))
    def instruct(self, day, client, quantity):
        day = self.loaded(day)
        evening = self.state[day]

        def operation():
            self.desk.instruct(client, f"PULSE {day} 4000 CE", "contrary", quantity, date=day)

        if quantity > 100 and day not in self.signed:
            with refused("bad-instruction"):
                operation()
        elif quantity != evening.contrary.get(client, 0):
            contrary = {name: each for name, each in (evening.contrary | {client: quantity}).items() if each}
            self.change(day, operation, replace(evening, contrary=contrary))

    @precondition(lambda self: self.state)
    @rule(day=days, price=prices)
    def edit_price(self, day, price):
        day = self.loaded(day)
        if price != self.state[day].price:
            self.change(
                day,
                lambda: self.desk.set_price("PULSE", price, expiry=FUTURE, date=day, reason="Corrected"),
                replace(self.state[day], price=price),
            )

    @precondition(lambda self: self.state)
    @rule(day=days, seed=st.integers(0, 9), then_sign=st.booleans())
    def expire(self, day, seed, then_sign):
        day = self.loaded(day)
        evening = self.state[day]
        ran = replace(evening, run=(evening.price, evening.contrary), run_number=self.entries)
        self.change(day, lambda: self.desk.expire(seed=seed, date=day), ran)
        if then_sign:
            self.sign_off(day, SECOND)

    @precondition(lambda self: self.done)
    @rule(then_redo=st.booleans())
    def undo(self, then_redo):
        self.desk.undo()
        day, earlier = self.done.pop()
        self.undone.append((day, self.state))
        self.state, self.entries = earlier, self.entries + 1
        if then_redo:
            self.agrees_with_the_model()
            self.restart()
            self.redo()

    @rule()
    def redo(self):
        if not self.undone:
            with refused("not-found"):
                self.desk.redo()
            return
        self.desk.redo()
        day, later = self.undone.pop()
        self.done.append((day, self.state))
        self.state, self.entries = later, self.entries + 1

    @precondition(lambda self: self.state)
    @rule(day=days, officer=st.sampled_from([SECOND, FIRST]))
    def sign_off(self, day, officer):
        day = self.loaded(day)
        faults = {
            "signed-off": day in self.signed,
            "not-run": "not-run" in self.blocking_codes(day),
            "stale": "stale" in self.blocking_codes(day),
            "signed-later": self.has_changed_under_a_signed_date(day),
            "four-eyes": officer == FIRST,
        }
        if code := next((code for code, applies in faults.items() if applies), ""):
            with refused(code):
                self.desks[officer].sign_off(date=day)
            return
        self.desks[officer].sign_off(date=day)
        self.signed[day] = self.state
        self.entries += 1
        later = []
        while self.done and self.done[-1][0] != day:
            later.insert(0, self.done.pop())
        self.done, self.undone = later if self.done else [], []

    @precondition(lambda self: self.state)
    @rule(day=days)
    def export(self, day):
        day = self.loaded(day)
        folder = self.path.parent / f"export-{self.entries}"
        if codes := self.blocking_codes(day):
            with refused(min(codes)):
                self.desk.export(folder, date=day)
            return
        self.desk.export(folder, date=day)
        self.entries += 1

    @rule(day=days)
    def reopen(self, day):
        if day not in self.signed:
            with refused("not-found"):
                self.desk.reopen("A correction", date=day)
            return
        self.desk.reopen("A correction", date=day)
        del self.signed[day]
        self.entries += 1

    @rule()
    def restart(self):
        self.desk.close()
        self.desks[FIRST] = Desk(self.path, officer=FIRST)

    @invariant()
    def agrees_with_the_model(self):
        assert [day.isoformat() for day in self.desk.dates()] == sorted(self.state)
        assert len(self.desk.table("audit")) == self.entries
        for day, evening in self.state.items():
            assert dict(rows(self.desk.table("instructions", date=day), "client", "quantity")) == evening.contrary
            assert list(self.desk.table("settlement-prices", date=day)["price"]) == [evening.price]
            standing = set(self.desk.table("runs", date=day)["status"]) - {"superseded"}
            assert standing == ({"current" if evening.is_current else "stale"} if evening.run else set())
            if evening.run:
                price, contrary = evening.run
                expected = {name: (100 - contrary.get(name, 0)) * (price > 4000) for name in ("L1", "L2")}
                assert dict(rows(self.desk.table("exercises", date=day), "client", "exercised")) == expected

    def teardown(self):
        try:
            assert self.desks[SECOND].verify().summary.startswith(f"Verified: {self.entries} journal entries")
        finally:
            for desk in self.desks.values():
                desk.close()
            self.folder.cleanup()


def test_a_long_walk_that_is_sure_to_take_every_kind_of_step():
    """Hypothesis leaves some rules out of each example, and the examples are few."""
    work, draw = Work(), random.Random(1)
    work.load(DAYS[0])
    steps = [
        lambda day: work.load(day),
        lambda day: work.instruct(day, "L1", draw.choice([0, 20, 200])),
        lambda day: work.edit_price(day, draw.choice([3900, 4700])),
        lambda day: work.expire(day, 1, then_sign=draw.random() < 0.4),
        lambda day: work.done and work.undo(then_redo=draw.random() < 0.5 or len(work.done) == 1),
        lambda day: work.redo(),
        lambda day: work.reopen(day),
    ]
    for _ in range(70):
        draw.choice(steps)(draw.choice(DAYS))
        work.agrees_with_the_model()
    taken = set(work.desk.table("audit")["action"])
    work.teardown()
    assert taken >= {"load", "instruct", "price", "expire", "undo", "redo", "sign off", "reopen"}


def test_a_walk_through_what_one_date_does_to_the_next():
    work = Work()
    earlier, later = DAYS
    steps = [
        lambda: work.load(later),
        lambda: work.load(earlier),
        lambda: work.expire(later, 1, then_sign=True),
        lambda: work.export(later),
        lambda: work.expire(earlier, 1, then_sign=False),
        lambda: work.edit_price(earlier, 4700),
        lambda: work.sign_off(later, SECOND),
        lambda: work.export(later),
        lambda: work.expire(earlier, 1, then_sign=False),
        lambda: work.sign_off(later, SECOND),
        lambda: work.instruct(earlier, "L1", 20),
        lambda: work.export(later),
        lambda: work.expire(earlier, 1, then_sign=True),
    ]
    try:
        for step in steps:
            step()
            work.agrees_with_the_model()
        assert set(work.signed) == {later}
        work.reopen(later)
        for day in DAYS:
            work.sign_off(day, SECOND)
        assert set(work.signed) == set(DAYS)
    finally:
        work.teardown()


TestWork = Work.TestCase
# Each step opens a real desk, so shrinking a failure would take minutes.
TestWork.settings = settings(max_examples=8, stateful_step_count=25, phases=[Phase.generate])
