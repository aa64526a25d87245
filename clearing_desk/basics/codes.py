"""The code of every problem. The manual's table is made from these lines."""

from typing import Literal

Code = Literal[
    "after-cut-off",  # A late instruction has no reason.
    "already-loaded",  # The desk already has this file or these rows.
    "altered",  # A hash, the audit chain or a replay does not match the record.
    "ambiguous-value",  # A value could be read two ways, or a client code names several accounts.
    "bad-instruction",  # An instruction does not fit the position or the rulebook.
    "bad-intention",  # A delivery intention does not fit the obligation or the centres.
    "bad-terms",  # A corporate action's terms are impossible or incomplete.
    "bad-value",  # A value is missing, unreadable or out of range.
    "busy",  # Another window or command is writing to the desk.
    "calendar",  # A date breaks a product's rule, or lies in a year whose holidays are not known.
    "cannot-write",  # A file or folder cannot be written.
    "code-matched",  # A code was taken for the only account that fits it.
    "conflict",  # This contradicts what the desk or the same file holds.
    "cut-off-file",  # The file ends early, or its last line has no line end.
    "damaged",  # The desk's file is damaged.
    "draft",  # This desk exports only after sign-off.
    "duplicate",  # The same thing is given twice.
    "earlier-export",  # The folder holds files that differ from this export's.
    "empty-file",  # The file has no rows. For a table that may rightly be empty, this is only a warning.
    "estimate",  # The figures rest on an estimate.
    "exercise-differs",  # The final file's exercise differs from the desk's instructions.
    "expired",  # A position's expiry has passed.
    "failed-download",  # The file holds a server's error message.
    "four-eyes",  # Another officer must sign.
    "gives-up-value",  # A typed instruction lets an in-the-money long lapse, or exercises one at a loss.
    "invariant",  # A run failed one of its own checks and was not saved.
    "left-out",  # A row, column, sheet or comparison was passed over.
    "missed-session",  # The bhavcopy's previous close shows a session that the desk lacks.
    "needs-reason",  # The change needs a reason on record.
    "newer-desk",  # A newer version wrote the desk.
    "no-client-detail",  # The file is a PS04.
    "no-date",  # A file has no date, and none was given.
    "no-effect",  # An instruction changes nothing at the present price.
    "no-future",  # An option's underlying future is unknown or impossible.
    "no-lot",  # A lot that the step needs is unknown.
    "no-members",  # A file names no members, and the desk's own are not set.
    "no-poll",  # A poll that counts towards a price was never loaded.
    "no-positions",  # The date has no positions.
    "no-price",  # A price that the step needs is missing.
    "no-product",  # No product, or more than one, describes a symbol.
    "no-risk-data",  # Margin parameters are missing for a held contract.
    "no-strikes",  # A CTM band has no listed strikes to count.
    "not-a-desk",  # The file is not a desk.
    "not-charged",  # A charge could not be worked out.
    "not-covered",  # A row is of a market that the desk does not cover, such as currencies.
    "not-found",  # The thing named does not exist.
    "not-margined",  # A part of a margin could not be worked out.
    "not-run",  # A run or an adjustment that is needed has not been made.
    "odd-adjustment",  # An adjustment deserves a second look.
    "odd-lot",  # A quantity is not in whole lots.
    "other-date",  # A file is of another date than expected.
    "price-differs",  # Two sources give different prices.
    "provisional",  # A final price is only a cash or index close.
    "ragged-row",  # A row has too many or too few cells, or a quotation mark is left open.
    "roll-forward",  # Yesterday's book and today's trades do not give today's book.
    "rows-left",  # An earlier file of the same name still has rows in the desk.
    "rules-differ",  # Today's rules would not give the figures that were signed.
    "signed-later",  # A later date was signed on figures that have changed since.
    "signed-off",  # The date is signed off, and must be reopened first.
    "stale",  # An input changed after the run or the adjustment.
    "too-large",  # A file passes a limit, or a figure cannot be kept exactly.
    "totals-differ",  # A totals row disagrees with the rows.
    "twin-codes",  # Two codes differ only in letter case or leading zeros.
    "unbalanced",  # A series' longs and shorts differ in a market book.
    "unconfirmed",  # A shipped product value has not been confirmed.
    "unknown-layout",  # The columns fit no layout or mapping, or the file is of the wrong kind for the step.
    "unlisted",  # An expiring strike is not in the bhavcopy, and is far from the final price.
    "unreadable-file",  # The file cannot be opened, or is not text, a workbook or an archive that is read.
    "unsafe-code",  # A code could not be written in an exchange's file or a file name.
    "web-page",  # A web page was saved in place of the file.
]
