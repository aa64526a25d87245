"""Makes the manual's pictures from the demo: xvfb-run -s "-screen 0 1600x900x24" python packaging/screenshots.py"""

import os
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def take(folder: Path) -> None:
    from PySide6.QtTest import QTest

    from clearing_desk.gui.shell.application import prepare
    from clearing_desk.gui.shell.window import Window
    from tests.gui.driver import Officer

    application, window = prepare(), Window()
    window.link.settings.setValue("officer", "First officer")
    window.show()
    officer = Officer(window)

    def save(name: str) -> None:
        QTest.qWait(100)
        window.grab().save(str(folder / f"{name}.png"))

    officer.click("Try the demo")
    officer.click("Skip")
    officer.go("classification")
    officer.pick(strike="4,500.00")
    save("classification")
    officer.go("instructions")
    officer.pick(client="C2001")
    officer.press("Return")
    save("instructions")
    officer.fill({"Business date": "04-Nov-2020"})
    officer.go("actions")
    officer.pick(symbol="DEMOSTEEL")
    officer.press("Return")
    officer.pick(old_strike="1,200.00")
    save("corporate-actions")
    window.close()
    application.quit()


if __name__ == "__main__":
    sys.path.insert(0, str(ROOT))
    with tempfile.TemporaryDirectory() as home:
        os.environ["CLEARING_DESK_HOME"] = home
        (ROOT / "docs" / "images").mkdir(exist_ok=True)
        take(ROOT / "docs" / "images")
