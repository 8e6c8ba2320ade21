"""The plan of any network: pipes by size, nodes by name, and closed valves."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib import colormaps

from kanal.base.findings import Text
from kanal.base.quantities import BORE, LENGTH
from kanal.report.figures.canvas import BLUE, GREY, INK, RED, Chart, Drawing
from kanal.report.figures.layout import Ends, Points, positions

_MOST_SIZES_APART = 14
_MOST_PIPES_LABELLED, _MOST_NODES_LABELLED, _MOST_NODES_MARKED = 80, 80, 400
_MOST_RUNS_LABELLED = 30
_LONGEST_ID = 16


@dataclass(frozen=True)
class Link:
    """`size` is the catalogue's name. A link with no bore is drawn as `kind`, such as a pump."""

    id: str
    start: str
    end: str
    length: float | None
    bore: float | None
    size: str | None = None
    kind: str | None = None


@dataclass(frozen=True)
class Plan:
    """`nodes` gives each one's coordinates or Nones, and the first of `landmarks` is the root.

    A landmark is the nodes of one kind: its wording, its marker, and their ids. `closed` gives
    a link's id and the end at which it is closed, or None for its middle.
    """

    nodes: Mapping[str, tuple[float | None, float | None]]
    links: Sequence[Link]
    landmarks: Sequence[tuple[str, str, Sequence[str]]]
    closed: Sequence[tuple[str, str | None]] = ()
    in_metres: bool = True

    def drawing(self, name: str, caption: str) -> Drawing:
        places, true = self._layout
        width, height = np.maximum(np.nanmax(places, axis=0) - np.nanmin(places, axis=0), 1e-9)
        # A network with few pipes needs little room, but every label must find some.
        tallest = min(6.6, (3.6 if true else 2.6) + 0.13 * len(self.links))
        if not true:
            caption = Text("{caption} (schematic, not to scale)", caption=caption)
        return Drawing(name, caption, self._draw, min(tallest, 1.9 + 6 * height / width))

    @cached_property
    def _index(self) -> Mapping[str, int]:
        return {name: index for index, name in enumerate(self.nodes)}

    @cached_property
    def _ends(self) -> Ends:
        pairs = [(self._index[link.start], self._index[link.end]) for link in self.links]
        return np.array(pairs, dtype=np.intp).reshape(-1, 2)

    @cached_property
    def _layout(self) -> tuple[Points, bool]:
        given = np.array(list(self.nodes.values()), dtype=float)
        lengths = np.array([link.length for link in self.links], dtype=float)
        root = next((self._index[ids[0]] for _, _, ids in self.landmarks if ids), 0)
        return positions(given, self._ends, lengths, root)

    def _at(self, node: str) -> Any:
        return self._layout[0][self._index[node]]

    def _middle(self, link: Link) -> Any:
        return (self._at(link.start) + self._at(link.end)) / 2

    def _draw(self, chart: Chart) -> None:
        scaled = self._layout[1] and self.in_metres
        chart.frame(("x", LENGTH) if scaled else None, ("y", LENGTH) if scaled else None)
        if self._layout[1]:  # a schematic may be stretched to fill the page
            chart.axes.set_aspect("equal", adjustable="datalim")
        chart.axes.margins(0.08)
        chart.axes.locator_params(nbins=7)
        self._draw_links(chart)
        if len(self.nodes) <= _MOST_NODES_MARKED:
            size = 3.5 if len(self.nodes) <= _MOST_NODES_LABELLED else 1.3
            chart.points(self._layout[0], None, "o", color=INK, markersize=size)
        for wording, marker, ids in self.landmarks:
            look = {"markerfacecolor": "white", "markeredgewidth": 1.4, "markersize": 8}
            chart.points(map(self._at, ids), wording, marker, color=INK, **look)
        chart.points(self._valves(), Text("closed"), "X", color=RED, markersize=8, mec="white")
        self._label(chart)

    def _draw_links(self, chart: Chart) -> None:
        groups = _by_size(self.links)
        boldest = 4.0 if len(self.links) <= _MOST_NODES_MARKED else 2.2
        for rank, (wording, members) in enumerate(groups):
            share = rank / max(1, len(groups) - 1)
            colour = colormaps["viridis"](0.85 * (1 - share)) if len(groups) > 1 else BLUE
            width = boldest * (0.3 + 0.7 * share)
            self._segments(chart, members, wording, color=colour, linewidth=width)
        kinds = dict.fromkeys(link.kind for link in self.links if link.bore is None)
        for kind, dashes in zip(kinds, (":", "--", "-.") * len(kinds), strict=False):
            members = [
                index
                for index, link in enumerate(self.links)
                if link.bore is None and link.kind == kind
            ]
            self._segments(chart, members, kind, color=GREY, linestyle=dashes)

    def _segments(self, chart: Chart, links: list[int], wording: str | None, **look: Any) -> None:
        points = np.full((len(links), 3, 2), np.nan)
        points[:, :2] = self._layout[0][self._ends[links]]
        x, y = points.reshape(-1, 2).T
        chart.line(x, y, wording, solid_capstyle="round", **look)

    def _valves(self) -> Iterable[Any]:
        links = {link.id: link for link in self.links} if self.closed else {}
        for name, at in self.closed:
            middle = self._middle(links[name])
            yield middle if at is None else 0.6 * self._at(at) + 0.4 * middle

    def _label(self, chart: Chart) -> None:
        named = dict.fromkeys(name for _, _, ids in self.landmarks for name in ids)
        if len(self.nodes) <= _MOST_NODES_LABELLED:
            named |= dict.fromkeys(self.nodes)
        elif len(self.nodes) <= _MOST_NODES_MARKED:  # the ends of branches, to find one's way
            degrees = np.bincount(self._ends.ravel(), minlength=len(self.nodes))
            named |= {name: None for name, n in zip(self.nodes, degrees, strict=True) if n == 1}
        for name in named:
            chart.label(self._at(name), name, most=_LONGEST_ID)
        if len(self.links) <= _MOST_PIPES_LABELLED:
            for link in self.links:
                ends, size = (self._at(link.start), self._at(link.end)), _size(link, chart)
                chart.label_line(*ends, link.id, size, _LONGEST_ID)
        elif len(self.nodes) <= _MOST_NODES_MARKED:
            for run in _runs(self.links)[:_MOST_RUNS_LABELLED]:
                link = run[len(run) // 2]
                chart.point_at(self._middle(link), _size(link, chart), _LONGEST_ID)


def _size(link: Link, chart: Chart) -> str:
    """The legend gives the unit."""
    return "" if link.bore is None else f"Ø {link.size or chart.style.value(link.bore, BORE)}"


def _runs(links: Sequence[Link]) -> list[list[Link]]:
    """Pipes of one size that join one another, from the most."""
    at: dict[tuple[str, float | None], list[Link]] = {}
    for link in links:
        for node in (link.start, link.end):
            at.setdefault((node, link.bore), []).append(link)
    runs, seen = [], set()
    for first in links:
        if first.bore is not None and first.id not in seen:
            seen.add(first.id)
            runs.append(run := [first])
            for link in run:
                for other in (*at[link.start, link.bore], *at[link.end, link.bore]):
                    if other.id not in seen:
                        seen.add(other.id)
                        run.append(other)
    return sorted(runs, key=len, reverse=True)


def _by_size(links: Sequence[Link]) -> list[tuple[str, list[int]]]:
    """Each size's wording and links, from the narrowest. Very many sizes go in bands."""
    members: dict[tuple[float, str], list[int]] = {}
    for index, link in enumerate(links):
        if link.bore is not None:
            members.setdefault((link.bore, link.size or ""), []).append(index)
    sizes = sorted(members)
    step = -(-len(sizes) // _MOST_SIZES_APART) or 1
    bands = [sizes[start : start + step] for start in range(0, len(sizes), step)]
    return [(_wording(band), [index for size in band for index in members[size]]) for band in bands]


def _wording(band: Sequence[tuple[float, str]]) -> Text:
    (least, name), (greatest, _) = band[0], band[-1]
    if len(band) > 1:
        return Text("Ø {least} – {greatest}", least=BORE(least), greatest=BORE(greatest))
    return Text("Ø {size}", size=name[:_LONGEST_ID] or BORE(least))
