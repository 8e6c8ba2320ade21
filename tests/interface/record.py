"""Adds what is new to the record of the public interface: `python -m tests.interface.record`."""

import json
import sys

from tests.interface.describe import breaks, current
from tests.support import ROOT

RECORD = ROOT / "tests/interface/recorded.json"


def recorded():
    return json.loads(RECORD.read_text(encoding="utf-8"))


if __name__ == "__main__":
    interface = current()
    if broken := list(breaks(recorded(), interface)):
        sys.exit("\n".join(["Nothing was recorded, because programs would break:", *broken]))
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(
            json.dumps({key: value}, ensure_ascii=False)[1:-1] for key, value in rows.items()
        )
        + "\n}"
        for part, rows in interface.items()
    )
    RECORD.write_text("{\n" + ",\n".join(parts) + "\n}\n", encoding="utf-8")
