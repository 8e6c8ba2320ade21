"""Reads an EPANET input file into a `Network`."""

import os
from pathlib import Path

import numpy as np

from kanal.base.errors import InputError
from kanal.base.findings import Text
from kanal.base.log import logged
from kanal.base.quantities import BORE
from kanal.files import disk
from kanal.files.inp.context import Context
from kanal.files.inp.links import LinkReader
from kanal.files.inp.nodes import NodeReader
from kanal.files.inp.sections import Document
from kanal.network.model import Network, Source
from kanal.network.state import has_no_level

_CODE_PAGES = ("utf-8", "cp1250", "cp1252", "cp1251", "latin-1")


@logged
def read_inp(path: str | os.PathLike[str]) -> Network:
    """The network in an EPANET input file, in SI units.

    A broken file raises `InputError`, with the line, section and cause of every fault. What can
    be read but deserves a look is in the network's `findings`.
    """
    file = Path(path)
    data, encoding = _as_utf8(disk.read_bytes(file), file)
    document = Document(data, str(file))
    context = Context(document)
    with np.errstate(over="ignore", invalid="ignore"):
        network = _assemble(context, encoding)
    document.log.refuse()
    if network is None or not network.node_ids:
        raise InputError(f"{file}: has no nodes. Add them under [JUNCTIONS] and [RESERVOIRS].")
    _remark(network, context)
    return network.with_findings(tuple(document.log.findings()))


def _as_utf8(data: bytes, path: Path) -> tuple[bytes, str]:
    """The text, and the encoding in which to write it back. EPANET takes any bytes in a name."""
    data = data if data[:2] in (b"\xff\xfe", b"\xfe\xff") else data.rstrip(b"\0")
    if data.isascii() and b"\0" not in data[:100]:
        return data, "utf-8"
    try:
        text = disk.decode(data, path)
    except InputError:
        text = data.decode("latin-1")
    same = (name for name in _CODE_PAGES if text.encode(name, "replace") == data)
    return text.encode(errors="replace"), next(same, "utf-8")


def _assemble(context: Context, encoding: str) -> Network | None:
    document, settings = context.document, context.settings
    nodes = NodeReader(context)
    links = LinkReader(context, nodes.names, len(document["JUNCTIONS"]))
    tables = nodes.tables() | links.tables()
    curves = [("CURVES", text)] if (text := context.unused_curves()) else []
    source = Source(
        kept=tuple(sorted([*document.unused(), *curves, *settings.kept])),
        flow_unit=settings.options.flow_unit,
        pressure_unit=settings.pressure_unit,
        default_pattern=settings.default_pattern,
        encoding=encoding,
        path=os.path.abspath(document.log.path),
    )
    title = "\n".join(line.rstrip(" ") for line in document.text("TITLE").split("\n"))
    try:
        return Network(
            **tables,
            patterns=context.patterns,
            options=settings.options,
            title=title,
            source=source,
        )
    except InputError as error:
        context.log(error.faults)
        return None


def _remark(network: Network, context: Context) -> None:
    for fault in network.likely_slips():
        line, (table, field, row) = context.line_of(fault), fault.trail
        if field == "bore":
            message = Text(
                "No real pipe has a bore of {bore}. Unless it is a placeholder, check its unit.",
                bore=BORE(getattr(network, str(table)).bore[row]),
            )
        else:
            message = Text(
                "No real pipe has a roughness of {value} under the formula {formula}. Check the "
                "HEADLOSS option.",
                value=line[5],
                formula=network.options.formula,
            )
        line.remark("inp-unlikely-value", message)
    for line in context.document["CONTROLS"].where(network.controls.node >= 0):
        if has_no_level(network, int(network.controls.node[line.row])):
            message = Text(
                "The control tests a reservoir's level. As in EPANET, it acts whatever the level. "
                "Test a tank or a junction instead."
            )
            line.remark("inp-reservoir-control", message)
    if len(rules := context.document["RULES"]):
        message = Text("Rules first act after time zero, as in EPANET, so they are not applied.")
        rules[0].remark("inp-rules", message, "note")
