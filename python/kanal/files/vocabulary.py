"""The English and Polish words that tables use for kanal's keys and units."""

import re
import unicodedata
from functools import lru_cache

from kanal.base.units import UNITS, Unit


def fold(text: str) -> str:
    """Words without case, accents or punctuation, so that `Długość` matches `DLUGOSC`."""
    letters = unicodedata.normalize("NFKD", text[:200].casefold().replace("ł", "l"))
    return " ".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", letters)))


def _lists(**names: str) -> dict[str, tuple[str, ...]]:
    return {key: tuple(map(fold, text.split(","))) for key, text in names.items()}


_INHABITANTS = (
    "Mk, LM, RLM, liczba Mk, mieszkańcy, mieszkańców, liczba mieszkańców, ilość mieszkańców"
)

#: Headers that mean a key, by the key without its unit.
HEADERS = _lists(
    id="identifier, label, identyfikator, oznaczenie",
    name="nazwa",
    to="to node, end, end node, downstream, downstream node, node 2, node2, do, do węzła, koniec, "
    "węzeł do, węzeł końcowy, węzeł 2",
    length="len, pipe length, długość, dł, długość odcinka, długość przewodu, długość rury",
    inhabitants="population, people, persons, residents, PE, number of inhabitants, ludność, "
    f"osoby, liczba osób, {_INHABITANTS}",
    homes="houses, dwellings, households, number of homes, domy, budynki, gospodarstwa, "
    "liczba domów, liczba budynków, liczba gospodarstw",
    elevation="elev, axis elevation, pipe elevation, rzędna, rzędna osi, "
    "rzędna osi przewodu, rzędna osi rury, rzędna węzła, rzędna przewodu",
    ground="ground level, ground elevation, terrain, teren, rzędna terenu",
    x="easting, x coordinate, współrzędna x",
    y="northing, y coordinate, współrzędna y",
    size="pipe size, nominal size, rozmiar, wymiar",
    bore="inner diameter, inside diameter, internal diameter, średnica wewnętrzna, "
    "średnica wewn, Dw",
    roughness="chropowatość",
    price="unit price, unit cost, cena, cena jednostkowa, koszt jednostkowy",
    pressure_rating="PN, ciśnienie nominalne",
    flow="flow rate, przepływ, natężenie przepływu, wydajność",
    inflow="dopływ",
    head="wysokość podnoszenia",
    efficiency="sprawność",
    power="moc",
    velocity="prędkość",
    chainage="station, pikietaż, kilometraż",
    height="wysokość",
    count="liczba, ilość",
    fixed="existing, istniejący, stały",
    optional="opcjonalny",
    pipe="odcinek, przewód, rura",
    at="at node, przy węźle, w węźle",
    demand="rozbiór, zapotrzebowanie",
    supply="dostawa",
    volume="objętość, pojemność",
    loss_coefficient="zeta, ζ, współczynnik strat, współczynnik oporów miejscowych",
    air_water_ratio="stosunek powietrza do ścieków",
    shear_rate="szybkość ścinania, prędkość ścinania",
    shear_stress="naprężenie styczne, naprężenie ścinające",
) | _lists(**{
    "from": "from node, start, start node, upstream, upstream node, node 1, node1, od, z, "
    "od węzła, z węzła, początek, węzeł od, węzeł początkowy, węzeł 1"
})  # fmt: skip

_SIZES = "DN, OD, Dz, De, outside diameter, outer diameter, nominal diameter, średnica zewnętrzna"

#: Headers that mean a key only if no other column does.
LOOSE_HEADERS = _lists(
    id="name, no, nr, number, numer, nazwa",
    name=f"size, id, rozmiar, {_SIZES}",
    size=f"diameter, średnica, średnica nominalna, {_SIZES}",
    bore="diameter, średnica, D",
    elevation="z, level, height, wysokość",
    length="L",
    flow="Q",
    head="H, wysokość",
    chainage="distance, odległość",
    price="cost, koszt",
    at="node, węzeł",
    stress="shear stress, naprężenie, naprężenie styczne, naprężenie ścinające",
)

#: Further headers for `id`, by a word in the name of the row's class.
ID_HEADERS = _lists(
    Node="node, node id, node name, node no, junction, węzeł, nr węzła, numer węzła, id węzła, "
    "nazwa węzła",
    Pipe="pipe, pipe id, pipe name, pipe no, link, section, odcinek, nr odcinka, numer odcinka, "
    "id odcinka, nazwa odcinka, przewód, rura",
    Main="main, kolektor",
)

TOTALS = frozenset(["total", "totals", "grand total", "sum", "razem", "suma", "ogolem", "lacznie"])
FLAGS = dict.fromkeys(["true", "yes", "y", "x", "1", "prawda", "tak"], True) | dict.fromkeys(
    ["false", "no", "n", "0", "falsz", "nie"], False
)

_CURRENCY = "zl|pln|eur|usd|gbp|czk|currency|[$€£]"
_OTHER_SPELLINGS = {
    "": "-, 1, Mk, RLM, PE, os, osoby, osób, szt, pcs, no, persons, people, inhabitants",
    "m": "metre, metres, meter, meters, metr, metry, mb, m n.p.m., m a.s.l., m AOD, "
    "m H2O, m sł. w.",
    "mm": "millimetres, millimeters",
    "ft": "foot, feet, '",
    "in": 'inch, inches, "',
    "l": "dm³",
    "lps": "dm³/s, l/sec",
    "lpm": "dm³/min",
    "lpd": "dm³/d, l/day",
    "m3h": "m³/godz",
    "m3d": "m³/day, m³/dobę",
    "gpm": "gal/min",
    "percent": "pct, proc",
    "per_s": "s^-1, /s",
    "per_m": "per metre, per meter, /mb, za m, za mb, za metr",
    "per_ft": "per foot",
}


def _spelling(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text[:60].casefold().replace("ł", "l"))
    plain = re.sub(r"^\s*(?:in|w) (?=\S)", "", re.sub("[−–—]", "-", plain))
    plain = re.sub(r"[\s\u0300-\u036f.^_()\[\]]", "", plain)
    return re.sub(f"^(?:{_CURRENCY})(?=/|per|$)", "", plain)


@lru_cache(maxsize=1000)
def units_named(text: str) -> tuple[Unit, ...]:
    """The units that are written so. A currency counts as no unit."""
    wanted = _spelling(text)
    return tuple(
        unit
        for suffix, unit in UNITS.items()
        for others in [_OTHER_SPELLINGS.get(suffix, suffix).split(", ")]
        if wanted in _spellings(suffix, unit.symbol, *others)
    )


@lru_cache(maxsize=1000)
def _spellings(*texts: str) -> frozenset[str]:
    return frozenset(map(_spelling, texts))


def unit_named(text: str, dimension: str) -> Unit | None:
    """A plain number and a share may be written in each other's units: 0.6 is 60 %."""
    dimensions = ("number", "share") if dimension == "number" else (dimension,)
    return next((unit for unit in units_named(text) if unit.dimension in dimensions), None)
