"""Draws a document as one page that needs nothing else, and that prints on A4."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from kanal.base.findings import Finding, Text
from kanal.report import outline
from kanal.report.document import Chapter, Document, Table
from kanal.report.style import Style

MOST_ROWS = 5000
_MOST_ROWS_IN_A_NOTEBOOK = 12
_FINDINGS_OF_A_KIND_UP_FRONT = 3
# The width between A4's margins, and a cell's padding, in digits of the widest usual font.
_PAGE_WIDTH, _CELL_GAP = 92, 1.5
_FOLD_GAP, _NARROWEST_FOLD = 4, 24
_FEWEST_ROWS_IN_A_FOLD, _MOST_ROWS_IN_A_FOLD = 10, 21  # two bands fill a page
_LONGEST_FOOT = 60

_Rows = list[tuple[str, ...]]


def page(document: Document, style: Style) -> str:
    from kanal.report.figures import drawings_of

    unbroken = replace(style, before_unit="\xa0")
    return _render("page.html", document, _Parts(unbroken, MOST_ROWS), drawings_of=drawings_of)


def fragment(document: Document, style: Style) -> str:
    """The verdict, the findings and the start of each main table, to go inside another page."""
    return _render("fragment.html", document, _Parts(style, _MOST_ROWS_IN_A_NOTEBOOK))


def _render(template: str, document: Document, parts: "_Parts", **more: object) -> str:
    return (
        _environment()
        .get_template(template)
        .render(document=document, parts=parts, style=parts.style, outline=outline, **more)
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("kanal.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["subscripts"] = _subscripts
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.globals["Text"] = Text
    return environment


def _subscripts(symbols: str) -> Markup:
    """`p_f` with its subscript lowered, and `x^n` or `x^(1/n)` with its power raised."""
    lowered = re.sub(r"(?<=[^\W_])_([^\W_]+)", r"<sub>\1</sub>", str(escape(symbols)))
    power = r"\^(?:\(((?:[^()]|\([^()]*\))*)\)|([^\W_]+(?:[.,]\d+)?))"
    return Markup(re.sub(power, lambda match: f"<sup>{match[1] or match[2]}</sup>", lowered))


@dataclass(frozen=True)
class _Parts:
    """What the templates ask for."""

    style: Style
    most_rows: int

    def groups(self, table: Table) -> list[list[outline.Strip]]:
        strips = outline.strips(table, self.style, self.most_rows)
        return outline.side_by_side(strips, _PAGE_WIDTH, _CELL_GAP)

    def bands(self, strips: Sequence[outline.Strip]) -> list[list[_Rows]]:
        """A long, narrow table is folded into pieces, which stand side by side in bands."""
        rows = list(zip(*(strip.cells for strip in strips), strict=True))
        width = sum(strip.width + _CELL_GAP for strip in strips) + _FOLD_GAP
        fitting = int((_PAGE_WIDTH + _FOLD_GAP) / max(width, _NARROWEST_FOLD))
        if (folds := min(fitting, len(rows) // _FEWEST_ROWS_IN_A_FOLD)) < 2:
            return [[rows]]
        count = folds * math.ceil(len(rows) / (folds * _MOST_ROWS_IN_A_FOLD))
        pieces = [rows[len(rows) * n // count : len(rows) * (n + 1) // count] for n in range(count)]
        return [pieces[start : start + folds] for start in range(0, count, folds)]

    def page_foot(self, document: Document) -> str:
        """What ties each sheet of paper to the signed one, escaped for a string in CSS."""
        title = self.style.value(outline.title(document)).replace("\n", " ")
        words = [title if len(title) <= _LONGEST_FOOT else f"{title[:_LONGEST_FOOT]}…"]
        words += [f"SHA-256 {digest[:12]}…" for _, digest in document.sources[:1]]
        return "".join(f"\\{ord(character):06x}" for character in " · ".join(words))

    def first_findings(self, chapter: Chapter) -> list[tuple[Sequence[Finding], int]]:
        """A few of each kind, and how many more of that kind there are."""
        few = _FINDINGS_OF_A_KIND_UP_FRONT
        return [(kind[:few], len(kind[few:])) for kind in outline.by_kind(chapter.findings)]

    def further_findings(self, chapter: Chapter) -> list[Finding]:
        kinds = outline.by_kind(chapter.findings)
        return [finding for kind in kinds for finding in kind[_FINDINGS_OF_A_KIND_UP_FRONT:]]
