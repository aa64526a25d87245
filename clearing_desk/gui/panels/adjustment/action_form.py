"""A corporate action's terms, in the circular's own words."""

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QFrame, QLineEdit, QWidget

from clearing_desk.basics.arrays import Row
from clearing_desk.basics.formatting import day_text
from clearing_desk.gui.parts.widgets import STRETCH, boxed, column, combo, label, line_edit, row, titled

KINDS = {
    "Bonus": {"bonus"},
    "Split or consolidation": {"split"},
    "Split with bonus": {"split", "bonus"},
    "Rights": {"rights"},
    "Dividend": {"dividend"},
    "Dividend with split or bonus": {"dividend", "split", "bonus"},
    "Published factor": {"factor"},
    "Merger or demerger": {"early"},
}
WORDS = {
    "dividend": ("Dividend ₹", "dividend"),
    "split": ("Face value from ₹", "split 0", "to ₹", "split 1"),
    "bonus": ("Bonus", "bonus 0", "for", "bonus 1"),
    "rights": ("Rights", "rights 0", "for", "rights 1", "at ₹", "issue_price", "cum close ₹", "close"),
    "factor": ("Divide strikes by", "factor"),
    "early": ("All contracts expire tonight, at the close.",),
}
"""Each term as a sentence, in which words and field names alternate. A ratio's two halves are numbered."""
NAMES = {
    "split 0": "Old face value",
    "split 1": "New face value",
    "bonus 0": "Bonus shares",
    "bonus 1": "Bonus: shares held",
    "rights 0": "Rights shares",
    "rights 1": "Rights: shares held",
}


class ActionForm(QFrame):
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.published: Row = {}
        """The exchange's figures, which override the formula: `factor`, `lots`, `new_lots` and `strikes`."""
        self.symbol = combo("Symbol")
        self.kind = combo("Kind of action", KINDS)
        self.symbol.setMinimumWidth(130)
        self.ex_date = line_edit("Ex-date", "25-Apr-2018", 110)
        self.lot = line_edit("Lot", "From the files", 110)
        self.reason = line_edit("Reason", "Such as the circular's number")
        self.fields: dict[str, QLineEdit] = {}
        self.sentences = {term: self._sentence(parts) for term, parts in WORDS.items()}
        self.line = label(role="accent")
        reason = titled("Reason", self.reason)
        top = row(
            titled("Symbol", self.symbol),
            titled("Action", self.kind),
            titled("Ex-date", self.ex_date),
            titled("Lot before", self.lot),
            reason,
            grow=reason,
        )
        self.setLayout(column(top, row(*self.sentences.values(), STRETCH, spacing=18), self.line, margin=10))
        self.kind.currentTextChanged.connect(self._show_kind)
        for field in (self.ex_date, self.lot):
            field.textChanged.connect(self.edited)
        self._show_kind()

    def _sentence(self, parts: tuple[str, ...]) -> QWidget:
        for name in parts[1::2]:
            title = NAMES.get(name, name.replace("_", " ").capitalize())
            field = line_edit(title, "Loaded" if name == "close" else "", 52 if " " in name else 84)
            field.textChanged.connect(self.edited)
            self.fields[name] = field
        widgets = [self.fields[part] if place % 2 else label(part) for place, part in enumerate(parts)]
        sentence = boxed(row(*widgets, spacing=6))
        sentence.setMinimumHeight(self.lot.sizeHint().height())
        return sentence

    def _show_kind(self) -> None:
        for term, sentence in self.sentences.items():
            sentence.setVisible(term in KINDS[self.kind.currentText()])
        self.edited.emit()

    def entered_terms(self) -> Row:
        """Return the terms in the form that the desk takes, or an empty dict while they are incomplete."""
        chosen = KINDS[self.kind.currentText()]
        if "early" in chosen:
            return {"early": "yes"}
        halves: dict[str, list[str]] = {}
        for name in (name for term in chosen for name in WORDS[term][1::2]):
            halves.setdefault(name.split()[0], []).append(self.fields[name].text().strip())
        terms = {name: ":".join(texts) for name, texts in sorted(halves.items()) if all(texts)}
        # Half of a two-part action must not be previewed, or approved, as if it were the whole.
        half_typed = any(any(texts) and not all(texts) for texts in halves.values())
        if half_typed or len(chosen & set(terms)) < min(len(chosen), 2):
            return {}
        lots = ({"": self.lot.text().strip()} if self.lot.text().strip() else {}) | self.published.get("lots", {})
        return self.published | terms | {"ex_date": self.ex_date.text()} | ({"lots": lots} if lots else {})

    def fill(self, symbol: str, terms: Row) -> None:
        given = set(terms) & set(WORDS)
        given = given - {"factor"} or given
        self.blockSignals(True)
        with QSignalBlocker(self.symbol):
            self.symbol.setCurrentText(symbol)
        if given and (matching := [name for name, kinds in KINDS.items() if given <= kinds]):
            self.kind.setCurrentText(matching[0])
        for name, field in self.fields.items():
            term, _, half = name.partition(" ")
            field.setText([*terms.get(term, "").split(":"), ""][int(half or 0)])
        lots = dict(terms.get("lots", {}))
        self.lot.setText(lots.pop("", ""))
        if day := terms.get("ex_date", ""):
            self.ex_date.setText(day_text(day) if day[4:5] == "-" else day[:11])
        published = {name: terms[name] for name in {"factor", "new_lots", "strikes"} - given if name in terms}
        self.published = published | ({"lots": lots} if lots else {})
        self.blockSignals(False)
        self.edited.emit()
