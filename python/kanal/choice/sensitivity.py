"""Where the winner changes as a criterion's weight runs from 0 to 1."""

from collections.abc import Mapping

from kanal.choice.results import WinnerChange

#: Priorities closer than this are equal.
TIE = 1e-12
_NARROWEST = 1e-9  # range of weights over which a lead counts


def leaders(priorities: Mapping[str, float]) -> list[str]:
    """The alternatives with the highest priority, by name."""
    best = max(priorities.values())
    return sorted(name for name, priority in priorities.items() if priority >= best - TIE)


def winner_changes(
    at_zero: Mapping[str, float], at_one: Mapping[str, float]
) -> tuple[WinnerChange, ...]:
    """The corners of the upper envelope of the alternatives' straight lines."""
    slopes = {name: at_one[name] - at_zero[name] for name in at_zero}
    winner = leaders(at_zero)[0]
    changes: list[WinnerChange] = []
    while crossings := {
        name: (at_zero[winner] - at_zero[name]) / (slope - slopes[winner])
        for name, slope in slopes.items()
        if slope > slopes[winner] + TIE
    }:
        weight = min(crossings.values())
        if weight > 1 - _NARROWEST:
            break
        together = [name for name in crossings if crossings[name] <= weight + _NARROWEST]
        below, winner = winner, leaders({name: slopes[name] for name in together})[0]
        if weight > _NARROWEST:
            changes.append(WinnerChange(weight=weight, below=below, above=winner))
    return tuple(changes)
