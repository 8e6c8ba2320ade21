"""Reading and writing whole files, with errors that a user can act on."""

import os
import shutil
import uuid
from pathlib import Path

from kanal.base.errors import InputError
from kanal.files.decoding import decode as decode
from kanal.files.limits import MOST_BYTES, beyond
from kanal.files.sources import note_read


def read_bytes(path: Path) -> bytes:
    """Every input is read here, so that its size is limited and its hash recorded."""
    try:
        with path.open("rb") as file:
            # A pipe or a device has no size, and so shows that it is too large only when read.
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > MOST_BYTES else file.read(size + 1 if size else MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read ({cause}). Check the name.") from None
    if max(size, len(data)) > MOST_BYTES:
        raise beyond(str(path), f"is larger than {MOST_BYTES // 10**6} MB")
    return note_read(path, data)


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
        raise _unwritable(path, error) from None


def write_new(path: Path, data: bytes) -> None:
    """Like `write_whole`, but refuses a name that is in use."""
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        raise InputError(
            f"{path}: exists already, and is left as it is. Give another name."
        ) from None
    except OSError as error:
        raise _unwritable(path, error) from None
    try:
        write_whole(path, data)
    except BaseException:
        path.unlink()
        raise


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"{path}: cannot be written ({error.strerror}). Check the folder, and that no other "
        "program has the file open."
    )
