"""Lists in one option: `0.8,0.9,1`, `0.7:1:0.05`, `PS1,PS2=0.9`."""

import math
from collections.abc import Sequence

from kanal.base.errors import InputError, name_checker, refuse

_MOST_STEPS = 100_000


def items(option: str, text: str) -> list[str]:
    found = [item.strip() for item in text.split(",")]
    if not all(found):
        raise InputError(f'{option}: "{text}" has an empty item. Part the items with one comma.')
    return found


def number(option: str, text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise InputError(f'{option}: "{text}" is not a number. Write one such as 0.9.')


def numbers(option: str, text: str | None) -> list[float] | None:
    """Each item is a number, or FROM:TO:STEP with both ends."""
    if text is None:
        return None
    found = []
    for item in items(option, text):
        first, *rest = (number(option, part) for part in item.split(":"))
        last, step = rest if len(rest) == 2 else (first, 1)
        if len(rest) not in (0, 2) or step <= 0 or not 0 <= (last - first) / step <= _MOST_STEPS:
            raise InputError(
                f'{option}: "{item}" is no range. Write FROM:TO:STEP, such as 0.7:1:0.05, rising '
                f"in at most {_MOST_STEPS:,} steps."
            )
        found += [round(first + step * n, 12) for n in range(int((last - first) / step + 1e-9) + 1)]
    return found


def positions(option: str, text: str | None, noun: str, known: Sequence[str]) -> list[int] | None:
    if text is None:
        return None
    names, check = items(option, text), name_checker(noun, known)
    refuse(fault for name in names for fault in check(name, (option,)))
    return [known.index(name) for name in names]


def pairs(option: str, text: str) -> dict[str, str | None]:
    """Each item is NAME or NAME=VALUE."""
    found: dict[str, str | None] = {}
    for item in items(option, text):
        name, equals, value = (part.strip() for part in item.partition("="))
        if name in found:
            raise InputError(f'{option}: "{name}" is given twice. Keep one.')
        found[name] = value if equals else None
    return found
