"""How a back office's own export maps onto one of the plain tables."""

import json
from dataclasses import asdict, dataclass, field

from clearing_desk.files.layouts.layout import header_key


@dataclass(frozen=True)
class ColumnMapping:
    kind: str
    columns: dict[str, str]
    """Each field's header in the file."""
    constants: dict[str, str] = field(default_factory=dict)
    in_lots: bool = False
    file: str = ""
    header: list[str] = field(default_factory=list)
    """Of the file that it was made from. The first release kept neither."""

    def to_json(self) -> str:
        return json.dumps(asdict(self), sort_keys=True)

    @staticmethod
    def from_json(text: str) -> "ColumnMapping":
        return ColumnMapping(**json.loads(text))


def headers_key(header: list[str]) -> str:
    """What a mapping is remembered by: the same headers in any order or spelling."""
    return ",".join(sorted(key for title in header if (key := header_key(title))))
