"""What is wrong with a calculated vacuum sewer, and what it rests on."""

from collections.abc import Iterator

from kanal.base.constants import GRAVITY, WATER_DENSITY
from kanal.base.findings import Finding, Text
from kanal.base.quantities import (
    AIR_FLOW,
    BORE,
    COUNT,
    FLOW,
    HEAD,
    LENGTH,
    PRESSURE_KPA,
    VOLUME,
    Quantity,
)
from kanal.catalogue import price_findings
from kanal.vacuum.guides import CAPACITY_GUIDE, DENSITY_ALONG, RATIO_GUIDE
from kanal.vacuum.model import Vacuum
from kanal.vacuum.results import MainResult, VacuumResult
from kanal.vacuum.sizing import SLACK

_FINE_VELOCITY = Quantity("ms", 3, "fps")
_TENTHS = Quantity("", 1)
_SAME_BORE = 0.002  # m


def vacuum_findings(result: VacuumResult) -> Iterator[Finding]:
    vacuum = result.subject
    for given, main in zip(vacuum.mains, result.mains.values(), strict=True):
        where = Text("main {id}", id=given.id)
        yield from _static_head(vacuum, main, where)
        if given.lifts is not None:
            yield from _given_lifts(vacuum, main, where)
        yield from _pipe(vacuum, main, where)
        yield from _suggested_ratio(vacuum, main, where)
        if given.air_water_ratio is not None:
            yield from _given_ratio(vacuum, main, where)
    yield from _station(result)
    yield from _discharge(result)
    if vacuum.capacity_guide == CAPACITY_GUIDE:
        message = Text(
            "Pipe sizes and capacities rest on an unverified guide table. "
            "Check them with the supplier, or give your own table."
        )
        yield Finding("unverified-table", "note", Text("mains"), message)
    if result.bill:
        yield from price_findings(vacuum.catalogue)


def _static_head(vacuum: Vacuum, main: MainResult, where: Text) -> Iterator[Finding]:
    if main.lift_count is None:
        message = Text("Its static head is not checked. Give its lifts or its ground profile.")
        yield Finding("lifts-unknown", "note", where, message)
        return
    station, head = vacuum.station, main.static_head or 0.0
    weakest = station.ambient_pressure - station.mean_pressure - station.switching_range / 2
    if head > vacuum.max_static_head * SLACK:
        message = Text(
            "The static head to the station is {head}, above {limit}. "
            "Use a higher air/water ratio, lower lifts, or a shorter main.",
            head=HEAD(head),
            limit=HEAD(vacuum.max_static_head),
        )
        yield Finding("static-head-high", "warning", where, message)
    if head >= (most := weakest / (WATER_DENSITY * GRAVITY)):
        message = Text(
            "The static head is {head}, and the vacuum lifts only {most}, so a flooded main "
            "cannot clear. Move the station, or split the area.",
            head=HEAD(head),
            most=HEAD(most),
        )
        yield Finding("static-head-exceeds-vacuum", "error", where, message)


def _given_lifts(vacuum: Vacuum, main: MainResult, where: Text) -> Iterator[Finding]:
    """Both slips make the static head seem lower than it is."""
    widest = max(section.bore for section in main.sections)
    bore = max((lift.bore for lift in main.lifts if lift.count), default=0.0)
    if bore > widest + _SAME_BORE:
        message = Text(
            "A lift has a bore of {bore}, and the main at most {widest}, so the static head is "
            "understated. Give the lifts the main's bores.",
            bore=BORE(bore),
            widest=BORE(widest),
        )
        yield Finding("lift-bore-large", "warning", where, message)
    spacing = (main.length or 0) / ((main.lift_count or 0) + 1)
    if spacing > vacuum.laying.max_spacing * SLACK:
        message = Text(
            "The lifts are {spacing} apart on average, above {limit}. Add lifts, or give the "
            "ground profile.",
            spacing=LENGTH(spacing),
            limit=LENGTH(vacuum.laying.max_spacing),
        )
        yield Finding("lifts-far-apart", "warning", where, message)


def _pipe(vacuum: Vacuum, main: MainResult, where: Text) -> Iterator[Finding]:
    fullest = max(main.sections, key=lambda section: section.inhabitants / section.capacity)
    if fullest.inhabitants > fullest.capacity * SLACK**2:
        message = Text(
            "Size {size} serves {inhabitants} inhabitants, and the guide allows {capacity}. "
            "Use a larger size, or split the main.",
            size=fullest.size,
            inhabitants=COUNT(fullest.inhabitants),
            capacity=COUNT(fullest.capacity),
        )
        yield Finding("pipe-overloaded", "warning", where, message)
    if (bore := min(section.bore for section in main.sections)) < vacuum.min_bore:
        message = Text(
            "The bore is {bore}, below {limit}. Use a larger size.",
            bore=BORE(bore),
            limit=BORE(vacuum.min_bore),
        )
        yield Finding("below-least-size", "warning", where, message)
    deepest = max(main.profile, key=lambda point: point.cover, default=None)
    if deepest is not None and deepest.cover > vacuum.laying.max_cover + 1e-6:
        message = Text(
            "The cover is {cover} at {distance} from the outlet, above {limit}: the lifts cannot "
            "follow the ground. Allow closer or higher lifts, or more cover.",
            cover=HEAD(deepest.cover),
            distance=LENGTH(deepest.distance),
            limit=HEAD(vacuum.laying.max_cover),
        )
        yield Finding("cover-too-deep", "error", where, message)


def _suggested_ratio(vacuum: Vacuum, main: MainResult, where: Text) -> Iterator[Finding]:
    if (suggested := main.suggested_ratio) is None:
        return
    guide = vacuum.ratio_guide
    if guide == RATIO_GUIDE:
        message = Text(
            "The air/water ratio of {ratio} is the middle of {low} to {high} in an unverified "
            "guide table. Check it with the supplier, and give the ratio.",
            ratio=_TENTHS(main.air_water_ratio),
            low=_TENTHS(suggested.low),
            high=_TENTHS(suggested.high),
        )
        yield Finding("unverified-table", "note", where, message)
    if suggested.length > guide.lengths[-1] or suggested.density * SLACK < guide.densities[0]:
        message = Text(
            "It is {length} long with a density of {density}, and the guide table ends at "
            "{longest} and {sparsest}. The suggested ratio may be too low: give your own.",
            length=LENGTH(suggested.length),
            density=DENSITY_ALONG(suggested.density),
            longest=LENGTH(guide.lengths[-1]),
            sparsest=DENSITY_ALONG(guide.densities[0]),
        )
        yield Finding("outside-guide-table", "warning", where, message)


def _given_ratio(vacuum: Vacuum, main: MainResult, where: Text) -> Iterator[Finding]:
    low, high = min(map(min, vacuum.ratio_guide.low)), max(map(max, vacuum.ratio_guide.high))
    if not low <= main.air_water_ratio <= high:
        message = Text(
            "The air/water ratio is {ratio}, and the guide table spans {low} to {high}. "
            "Check that it is the volume of air over that of sewage.",
            ratio=Quantity("", 2)(main.air_water_ratio),
            low=_TENTHS(low),
            high=_TENTHS(high),
        )
        yield Finding("outside-guide-table", "warning", where, message)


def _station(result: VacuumResult) -> Iterator[Finding]:
    vacuum, station, where = result.subject, result.subject.station, Text("station")
    if result.required_pump_capacity > result.pump_capacity * SLACK**2:
        message = Text(
            "With one of {pumps} pumps standing by, each must draw {required}, and draws "
            "{capacity}. Use more pumps or larger ones.",
            pumps=result.pumps,
            required=AIR_FLOW(result.required_pump_capacity),
            capacity=AIR_FLOW(result.pump_capacity),
        )
        yield Finding("pump-capacity-low", "error", where, message)
    if result.starts_per_hour > station.max_starts_per_hour * SLACK**2:
        message = Text(
            "The pumps start {starts} times an hour, above {limit}. Use a vessel of {volume}.",
            starts=_TENTHS(result.starts_per_hour),
            limit=_TENTHS(station.max_starts_per_hour),
            volume=VOLUME(result.required_vessel_volume),
        )
        yield Finding("too-many-starts", "warning", where, message)
    if station.mean_pressure > station.ambient_pressure / 2:
        message = Text(
            "A mean pressure of {pressure} absolute is a vacuum of only {vacuum}. "
            "Check that it is not a gauge pressure, and lower it.",
            pressure=PRESSURE_KPA(station.mean_pressure),
            vacuum=PRESSURE_KPA(station.ambient_pressure - station.mean_pressure),
        )
        yield Finding("vacuum-weak", "warning", where, message)
    if result.inhabitants > vacuum.max_inhabitants:
        message = Text(
            "It serves {inhabitants} inhabitants, and those built serve up to about {limit}. "
            "Consider a second station.",
            inhabitants=COUNT(result.inhabitants),
            limit=COUNT(vacuum.max_inhabitants),
        )
        yield Finding("many-inhabitants", "warning", where, message)


def _discharge(result: VacuumResult) -> Iterator[Finding]:
    line, calculated, where = result.subject.discharge, result.discharge, Text("discharge line")
    if line is None or calculated is None:
        return
    if line.flow * SLACK < result.sewage_flow:
        message = Text(
            "It carries {flow}, and {inflow} arrives at the peak. Raise its flow.",
            flow=FLOW(line.flow),
            inflow=FLOW(result.sewage_flow),
        )
        yield Finding("discharge-flow-low", "error", where, message)
    if not line.min_velocity <= calculated.velocity <= line.max_velocity:
        message = Text(
            "The velocity is {velocity}, outside {low} to {high}. Change the size or the flow.",
            velocity=_FINE_VELOCITY(calculated.velocity),
            low=_FINE_VELOCITY(line.min_velocity),
            high=_FINE_VELOCITY(line.max_velocity),
        )
        yield Finding("velocity-outside-band", "warning", where, message)
    if calculated.pressure == 0:
        message = Text(
            "It falls {fall}, which is more than it loses, so its pressure is taken as 0. "
            "Check it as a rising main with its profile.",
            fall=HEAD(-line.rise),
        )
        yield Finding("discharge-falls", "warning", where, message)
    ratings = {size.name: size.pressure_rating for size in result.subject.catalogue}
    if calculated.size and (rating := ratings[calculated.size]) and calculated.pressure > rating:
        message = Text(
            "The pressure is {pressure}, and the pipe is rated for {rating}. Use a larger size.",
            pressure=PRESSURE_KPA(calculated.pressure),
            rating=PRESSURE_KPA(rating),
        )
        yield Finding("pressure-class-too-low", "error", where, message)
