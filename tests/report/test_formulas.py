"""A reviewer who works a printed formula on a calculator must get the printed result."""

import math
import re
from dataclasses import replace

import pytest

import kanal
from kanal.base.findings import Text
from kanal.base.quantities import Measure
from kanal.report.compose import project_document
from kanal.report.document import Formula
from kanal.report.views._pipes import G
from tests.report.runs import EVERY_RUN, name_of, outcome

SIGNS = {"×": "*", "−": "-", "[": "(", "]": ")", "⁻²": "**-2", "²": "**2", "^": "**"}
NAMES = {"π": math.pi, "log": math.log10, "ln": math.log, "root": math.sqrt}


def arithmetic(part):
    """As Python, in SI units."""
    if part is G:
        return "9.81"
    if isinstance(part, Text):
        return part.template.format(**{key: arithmetic(one) for key, one in part.values.items()})
    return f"({float(part.value if isinstance(part, Measure) else part)!r})"


def worked(formula):
    text = arithmetic(formula.numbers).replace("√", "root")
    text = re.sub("|".join(map(re.escape, SIGNS)), lambda sign: SIGNS[sign[0]], text)
    return eval(text, dict(NAMES))


def assert_true(document):
    formulas = [
        block
        for chapter in document.chapters
        for block in chapter.blocks("formulas")
        if isinstance(block, Formula)
    ]
    found = {(index, one.label): worked(one) for index, one in enumerate(formulas)}
    printed = {(index, one.label): one.result.value for index, one in enumerate(formulas)}
    assert found == pytest.approx(printed, rel=1e-3)
    return {one.label for one in formulas}


@pytest.mark.parametrize(
    "run", [run for run in EVERY_RUN if run[0] not in ("sweep-main", "pump-flows")], ids=name_of
)
def test_each_formula_of_each_example(run):
    document, _ = outcome(run)
    assert assert_true(document)


@pytest.mark.parametrize("rule", ["inhabitants", "homes"])
@pytest.mark.parametrize("method", ["aigner", "wisner", "escarameia", "kent"])
def test_each_flow_rule_and_venting_method_of_a_sewer(rule, method):
    nodes = [kanal.Node("out", 10), kanal.Node("top", 16, inhabitants=700)]
    pipes = [kanal.Pipe("P", "top", "out", 300, 90, "110")]
    sewer = kanal.Sewer(outfall="out", nodes=nodes, pipes=pipes, temperature=17)
    result = kanal.check(replace(sewer, flow_rule=rule, venting_method=method))
    assert {"Design flow", "Self-venting velocity"} <= assert_true(project_document(result))
