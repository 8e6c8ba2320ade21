"""Reads [OPTIONS] and [TIMES]. As in EPANET, a keyword counts by its first letters."""

import math
from dataclasses import dataclass
from typing import Any

from kanal.base.constants import DAY, HOUR
from kanal.base.errors import InputError
from kanal.base.findings import Text
from kanal.base.quantities import Range
from kanal.files.inp.sections import ABOVE_ZERO, FROM_ZERO, Document, Line
from kanal.files.inp.units import PRESSURE_UNITS, FileUnits
from kanal.network.model import EXPONENT_RANGE, FLOW_UNITS, Options
from kanal_core.fields import number

FORMULAS = {"H-W": "hazen-williams", "D-W": "darcy-weisbach", "C-M": "chezy-manning"}
#: In the file's pressure unit: the required pressure's default, above the minimum pressure.
PRESSURE_SPAN = 0.1
#: A viscosity up to this is kinematic, and a greater one is relative to water's.
LARGEST_KINEMATIC = 1e-3
OLD_MULTIPLIER = "MULTIPLY"

_YES_NO = {"YES": True, "NO": False}
# The first letters of each keyword's words: the field that it sets, and its choices or range.
_OPTIONS: dict[tuple[str, ...], tuple[str, Any]] = {
    ("UNIT",): ("flow_unit", {name: name for name in FLOW_UNITS} | {"SI": "LPS"}),
    ("HEADL",): ("formula", FORMULAS),
    ("PRES", "EXP"): ("pressure_exponent", EXPONENT_RANGE),
    ("PRES",): ("pressure_unit", {name: name for name in PRESSURE_UNITS}),
    ("VISC",): ("viscosity", ABOVE_ZERO),
    ("SPEC", ""): ("specific_gravity", Range(0.01, 100)),
    ("DEMA", "MODEL"): ("pressure_driven", {"DDA": False, "PDA": True}),
    ("DEMA", ""): ("demand_multiplier", ABOVE_ZERO),
    ("MINI", ""): ("min_pressure_head", FROM_ZERO),
    ("REQ", ""): ("required_pressure_head", FROM_ZERO),
    ("EMIT", "BACK"): ("emitter_backflow", _YES_NO),
    ("EMIT", ""): ("emitter_exponent", EXPONENT_RANGE),
    ("BACK", ""): ("emitter_backflow", _YES_NO),
    ("PATT",): ("default_pattern", None),
}
_OTHER_OPTIONS = (
    *("HYDR", "QUAL", "MAP", "VERI", "UNBA", "TRIAL", "ACCU", "TOLE", "DIFF", "DAMP", "FLOWCH"),
    *("HEADER", "CHECKF", "MAXCH", "SEGM", "HTOL", "QTOL", "RQTOL"),
)
_TIMES = {("PATT", "TIME"): "pattern_step", ("PATT", "STAR"): "pattern_start"}
_TIMES |= {("STAR", ""): "start_clock"}
_OTHER_TIMES = ("DURA", "HYDR", "QUAL", "RULE", "MINI", "REPO", "STAT")
_TIME_UNITS = {"SEC": 1.0, "MIN": 60.0, "HOU": HOUR, "DAY": DAY}


@dataclass(frozen=True)
class Settings:
    options: Options
    units: FileUnits
    pressure_unit: str
    default_pattern: str
    kept: tuple[tuple[str, str], ...]


def read_settings(document: Document) -> Settings:
    given: dict[str, tuple[Line, Any]] = {}
    kept = {
        "TIMES": [line.text for line in document["TIMES"] if not _read_time(line, given)],
        "OPTIONS": [line.text for line in document["OPTIONS"] if not _read_option(line, given)],
    }
    _read_old_multiplier(document, given)
    values: dict[str, Any] = {"flow_unit": "GPM", "formula": "hazen-williams"}
    # A value that was refused is NaN or None, and leaves the default in place.
    values |= {name: value for name, (_, value) in given.items() if _usable(value)}
    pressure_unit = values.pop("pressure_unit", "")
    default_pattern = values.pop("default_pattern", "1")
    units = FileUnits(values["flow_unit"], pressure_unit, values.get("specific_gravity", 1.0))
    try:
        options = Options(**_in_si(values, units))
    except InputError as error:
        for fault in error.faults:
            name = str(fault.trail[0])
            line, _ = given.get(name) or given["min_pressure_head"]
            line.fault(name, f"the {name.replace('_', ' ')} {fault.message}")
        options = Options(flow_unit=values["flow_unit"], formula=values["formula"])
    texts = tuple((name, "\n".join(lines)) for name, lines in kept.items() if lines)
    return Settings(options, units, pressure_unit, default_pattern, texts)


def _usable(value: Any) -> bool:
    return value is not None and not (isinstance(value, float) and math.isnan(value))


def _in_si(values: dict[str, Any], units: FileUnits) -> dict[str, Any]:
    viscosity, least = values.get("viscosity", 1.0), values.get("min_pressure_head", 0.0)
    unit = units.viscosity if viscosity <= LARGEST_KINEMATIC else units.relative_viscosity
    required = values.get("required_pressure_head", least + PRESSURE_SPAN)
    return values | {
        "viscosity": unit.to_si(viscosity),
        "min_pressure_head": units.pressure.to_si(least),
        "required_pressure_head": units.pressure.to_si(required),
        "pattern_step": values.get("pattern_step") or HOUR,
        "start_clock": values.get("start_clock", 0.0) % DAY,
    }


def _starts(line: Line, keyword: tuple[str, ...]) -> bool:
    return all(line[column].upper().startswith(start) for column, start in enumerate(keyword))


def _read_option(line: Line, given: dict[str, tuple[Line, Any]]) -> bool:
    """Returns whether kanal uses the line."""
    keyword = next((keyword for keyword in _OPTIONS if _starts(line, keyword)), None)
    if keyword is None:
        if _starts(line, ("HYDR", "USE")):
            message = Text("kanal solves the network, and does not read the saved hydraulics.")
            line.remark("inp-ignored", message)
        _require_known(line, _OTHER_OPTIONS)
        return False
    (field, allowed), column = _OPTIONS[keyword], len(keyword)
    if isinstance(allowed, Range):
        given[field] = line, line.value(column, field, allowed)
    elif allowed:
        label = "demand_model" if field == "pressure_driven" else field
        given[field] = line, line.choice(column, label, allowed, None)
    elif line[column]:
        given[field] = line, line[column]
    return True


def _read_time(line: Line, given: dict[str, tuple[Line, Any]]) -> bool:
    field = next((field for keyword, field in _TIMES.items() if _starts(line, keyword)), None)
    if field is None:
        _require_known(line, _OTHER_TIMES)
        return False
    column = 1 if line[1][:1].isdigit() else 2
    given[field] = line, seconds(line, column)
    return True


def _require_known(line: Line, keywords: tuple[str, ...]) -> None:
    if not line[0].upper().startswith(keywords):
        line.fault("", f'"{line.text[:60]}" is not a known option. Correct it, or remove it.')


def _read_old_multiplier(document: Document, given: dict[str, tuple[Line, Any]]) -> None:
    """EPANET 1 has the demand multiplier in [DEMANDS]. The last one in the file counts."""
    section = document["DEMANDS"]
    for line in section.where(section.starting(0, OLD_MULTIPLIER)):
        remark_old_syntax(line)
        field = "demand_multiplier"
        if field not in given or given[field][0].number < line.number:
            given[field] = line, line.value(1, field, ABOVE_ZERO)


def remark_old_syntax(line: Line) -> None:
    message = Text("This is EPANET 1 syntax. It is read as EPANET 2.2 reads it.")
    line.remark("inp-old-syntax", message, "note")


def seconds(line: Line, column: int) -> float:
    """NaN if it is refused."""
    if math.isnan(time := to_seconds(line[column], line[column + 1])):
        written = " ".join(line.fields[column:])[:60]
        line.fault("value", f'"{written}" is not a time. Write it like 1.5, 1:30, or 1:30 PM.')
    return time


def to_seconds(time: str, unit: str) -> float:
    """Whole seconds, from hours or h:mm:ss with a unit, AM or PM; or else NaN."""
    parts, unit = time.split(":"), unit.upper()
    hours = 0.0
    for part in map(number, reversed(parts)):
        hours = part + hours / 60 if 0 <= part < 1e9 else math.nan
    if math.isnan(hours) or len(parts) > 3:
        return math.nan
    if unit in ("", "DISABLED"):
        return round(hours * HOUR)
    if unit[:2] in ("AM", "PM") and hours < 13:
        return round((hours % 12 + 12 * (unit[0] == "P")) * HOUR)
    if unit[:3] in _TIME_UNITS and (len(parts) == 1 or unit[:3] == "HOU"):
        return round(hours * _TIME_UNITS[unit[:3]])
    return math.nan
