"""The log of unexpected errors. It holds where they happened and never what they were about."""

import logging
import logging.handlers
import os
import platform
import traceback
from contextlib import closing, suppress
from pathlib import Path

from clearing_desk.basics.filesystem import make_private_folder
from clearing_desk.basics.version import VERSION

APPLICATION = "clearing-desk"
MOST_BYTES, OLDER_LOGS = 1 << 20, 3


def home(kind: str) -> Path:
    """Return the user's private `config`, `data` or `log` folder. CLEARING_DESK_HOME moves all three."""
    import platformdirs

    moved = os.environ.get("CLEARING_DESK_HOME")
    folder = Path(moved, kind) if moved else getattr(platformdirs, f"user_{kind}_path")(APPLICATION, appauthor=False)
    make_private_folder(folder, parents=True, exist_ok=True)
    return Path(folder)


def details(error: BaseException) -> str:
    """Describe an error by its type and stack only, since its message may quote a client's code or figure."""
    frames = [
        f"  {'/'.join(Path(frame.filename).parts[-3:])}, line {frame.lineno}, in {frame.name}"
        for frame in traceback.extract_tb(error.__traceback__)
    ]
    versions = f"Clearing Desk {VERSION}, Python {platform.python_version()}, {platform.system()}"
    return "\n".join([versions, type(error).__name__, *frames])


class _QuietLog(logging.handlers.RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """Raise an error, since the usual handling would print the error being logged, message and all."""
        raise OSError("the log cannot be written")


def record(error: BaseException) -> Path | None:
    """Log an error. Return the log's path, or None if it could not be written."""
    with suppress(OSError):
        path = home("log") / "errors.log"
        with closing(_QuietLog(path, maxBytes=MOST_BYTES, backupCount=OLDER_LOGS, encoding="utf-8")) as handler:
            handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
            handler.emit(logging.makeLogRecord({"msg": details(error)}))
        path.chmod(0o600)
        return path
    return None
