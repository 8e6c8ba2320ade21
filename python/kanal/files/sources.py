"""Which files a run read, so that a report can name them and no output replaces one."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_recording: ContextVar[dict[Path, str] | None] = ContextVar("sources", default=None)


@contextmanager
def recording() -> Iterator[dict[Path, str]]:
    """Gathers the SHA-256 of each file as it was when this thread read it."""
    sources: dict[Path, str] = {}
    token = _recording.set(sources)
    try:
        yield sources
    finally:
        _recording.reset(token)


def note_read(path: Path, data: bytes) -> bytes:
    """Records that `data` was read from `path`, and returns it."""
    if (sources := _recording.get()) is not None:
        sources.setdefault(path, hashlib.sha256(data).hexdigest())
    return data
