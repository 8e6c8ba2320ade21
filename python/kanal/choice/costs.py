"""Measured values, with the costs of the project's other systems filled in."""

from collections.abc import Iterator, Mapping

from kanal.base.errors import Fault, Trail, refuse, suggestion
from kanal.base.findings import Finding, Text
from kanal.base.records import Result
from kanal.base.runtime import Run
from kanal.choice.model import Choice, measure_faults, terms_of, trail_of

Path = tuple[str, ...]


class Costs:
    """The systems that a choice names, such as "sewer" or "rising_mains.north"."""

    def __init__(self, choice: Choice, run: Run) -> None:
        self.choice = choice
        self.systems: dict[str, Result] = {}
        for key, result in run.earlier.items():
            named = result.items() if isinstance(result, Mapping) else [(None, result)]
            self.systems |= {key if name is None else f"{key}.{name}": one for name, one in named}
        mentions = [
            (term, (*trail_of(path), "values", name))
            for path, node in choice.walk()
            for name, value in (node.values or {}).items()
            for term in terms_of(value)
            if isinstance(term, str)
        ]
        refuse(fault for key, trail in mentions for fault in self._faults(key, trail))
        self.costs = {key: getattr(self.systems[key], "cost", None) for key, _ in mentions}

    def _faults(self, key: str, trail: Trail) -> Iterator[Fault]:
        if key not in self.systems:
            remedy = suggestion(key, self.systems) if self.systems else "Add it, or give a number."
            yield Fault(trail, f'the project has no system "{key}" to take a cost from. {remedy}')
        elif getattr(self.systems[key], "cost", None) is None and not self._has(
            key, "no-feasible-design"
        ):
            yield Fault(
                trail,
                f'"{key}" has no cost. Give its lengths, sizes and prices, or give a number here.',
            )

    def _has(self, key: str, code: str) -> bool:
        return any(finding.code == code for finding in self.systems[key].findings)

    @property
    def complete(self) -> bool:
        return None not in self.costs.values()

    def values(self) -> dict[Path, Mapping[str, float]]:
        """The values of each criterion that has them. The costs must be `complete`."""
        values: dict[Path, Mapping[str, float]] = {}
        faults: list[Fault] = []
        for path, node in self.choice.walk():
            if node.values is not None:
                values[path] = {
                    name: sum(self._number(term) for term in terms_of(value))
                    for name, value in node.values.items()
                }
                faults += (
                    f.under(*trail_of(path)) for f in measure_faults(values[path], node.prefer)
                )
        refuse(faults)
        return values

    def _number(self, term: float | str) -> float:
        return float(self.costs[term] or 0) if isinstance(term, str) else term

    def findings(self) -> Iterator[Finding]:
        for key, cost in self.costs.items():
            where = Text("cost of {system}", system=key)
            if cost is None:
                message = Text(
                    "The system has no feasible design, so nothing can be ranked. "
                    "Mend it, or take it out of the alternatives."
                )
                yield Finding("cost-missing", "error", where, message)
            elif any(finding.severity == "error" for finding in self.systems[key].findings):
                message = Text("The system has errors. Mend them, since that may change its cost.")
                yield Finding("cost-of-faulty-design", "warning", where, message)
            if self._has(key, "illustrative-prices"):
                message = Text("It rests on illustrative prices. Give your own before choosing.")
                yield Finding("illustrative-prices", "note", where, message)
