"""Reading and writing whole files, with errors that a user can act on."""

import codecs
import os
import shutil
import uuid
from pathlib import Path

from kanal.base.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the name.") from None


def decode(data: bytes, path: Path) -> str:
    """Text by its byte-order mark, or else as UTF-8, or else in a Windows code page."""
    marked = [encoding for mark, encoding in _MARKS if data.startswith(mark)]
    for encoding in marked[:1] or ["utf-8", "cp1250", "cp1252"]:
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise InputError(f"{path}: is not text in a known encoding. Save it as UTF-8.")


def read_text(path: Path) -> str:
    return decode(read_bytes(path), path)


def write_whole(path: Path, data: bytes) -> None:
    """Writes all of the data or, if that fails, leaves any old file as it was."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".kanal-{uuid.uuid4().hex}"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: is not an ordinary file. Give a file's name.")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Check the folder, and that no other "
            "program has the file open."
        ) from None
