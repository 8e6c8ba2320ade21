"""Where a C++ program finds the core."""

from pathlib import Path

import kanal_core

_CORE = Path(kanal_core.__file__).parent


def get_include() -> str:
    """The folder to search for the C++ headers, such as `<kanal/functions.hpp>`."""
    return str(_CORE / "include")


def get_library() -> str:
    """The static library that a program which includes those headers must link."""
    [library] = (_CORE / "lib").glob("*kanal.*")
    return str(library)
