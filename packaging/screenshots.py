"""Makes the manual's pictures by taking its three walks through the demo, in the real window.

xvfb-run -s "-screen 0 1366x768x24" python packaging/screenshots.py
"""

import os
import sys
import tempfile
from pathlib import Path

from PySide6.QtTest import QTest

ROOT = Path(__file__).resolve().parent.parent
IMAGES = ROOT / "docs" / "images"
SMALL_LAPTOP = 1366, 768


def save(officer, name: str) -> None:
    QTest.qWait(300)
    officer.wait()
    officer.window.grab().save(str(IMAGES / f"{name}.png"))


def stock_expiry(officer) -> None:
    officer.fill({"Business date": "23-Nov-2026"})
    officer.go("watch")
    officer.pick(client="C3003")
    save(officer, "delivery-watch")
    officer.go("tonight")
    officer.click("Run the assignment")
    officer.click("Close")
    save(officer, "tonight")
    officer.click("Sign off")
    officer.fill({"Signing officer": "Second officer"})
    officer.click("Sign off")
    officer.go("export")
    officer.fill({"Folder": r"D:\Expiry\2026-11-23"})  # only shown: nothing is written
    save(officer, "export")


def commodity_expiry(officer) -> None:
    officer.fill({"Business date": "10-Dec-2020"})
    officer.go("classification")
    officer.pick(symbol="CHANA")
    officer.press("Return")
    officer.pick(strike="4,500.00")
    save(officer, "classification")
    officer.go("instructions")
    officer.pick(client="C2001")
    officer.press("Return")
    save(officer, "instructions")


def corporate_action(officer) -> None:
    officer.fill({"Business date": "04-Nov-2020"})
    officer.go("actions")
    officer.tab("Owed")
    save(officer, "owed")
    officer.pick(symbol="DEMOSTEEL")
    officer.press("Return")
    officer.pick(old_strike="1,200.00")
    save(officer, "corporate-actions")


def take_pictures() -> None:
    from clearing_desk.gui.shell.application import prepare
    from clearing_desk.gui.shell.window import Window
    from tests.gui.driver import Officer

    application, window = prepare(), Window()
    window.link.settings.setValue("officer", "First officer")
    window.set_theme("light")
    window.showNormal()
    window.resize(*SMALL_LAPTOP)
    officer = Officer(window)
    try:
        officer.click("Try the demo")
        officer.click("Skip")
        for walk in (stock_expiry, commodity_expiry, corporate_action):
            walk(officer)
    finally:
        window.close()
        application.quit()


if __name__ == "__main__":
    sys.path.insert(0, str(ROOT))
    with tempfile.TemporaryDirectory() as home:
        os.environ["CLEARING_DESK_HOME"] = home
        take_pictures()
