"""The log of unexpected errors. It holds where they happened and never what they were about."""

import logging
import logging.handlers
import os
import platform
import traceback
from contextlib import suppress
from pathlib import Path

from clearing_desk import __version__

APPLICATION = "clearing-desk"


def home(kind: str) -> Path:
    """The user's own `config`, `data` or `log` folder, private to them. CLEARING_DESK_HOME moves all three."""
    import platformdirs

    moved = os.environ.get("CLEARING_DESK_HOME")
    folder = Path(moved, kind) if moved else getattr(platformdirs, f"user_{kind}_path")(APPLICATION, appauthor=False)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return Path(folder)


def details(error: BaseException) -> str:
    """An error's message may quote a client's code or figure, so only its type and its stack are kept."""
    frames = [
        f"  {'/'.join(Path(each.filename).parts[-3:])}, line {each.lineno}, in {each.name}"
        for each in traceback.extract_tb(error.__traceback__)
    ]
    return "\n".join(
        [
            f"Clearing Desk {__version__}, Python {platform.python_version()}, {platform.system()}",
            type(error).__name__,
            *frames,
        ]
    )


def record(error: BaseException) -> Path | None:
    with suppress(OSError):
        path = home("log") / "errors.log"
        handler = logging.handlers.RotatingFileHandler(path, maxBytes=1 << 20, backupCount=3, encoding="utf-8")
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        handler.emit(logging.makeLogRecord({"msg": details(error)}))
        handler.close()
        path.chmod(0o600)
        return path
    return None
