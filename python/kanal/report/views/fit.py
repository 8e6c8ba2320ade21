"""Rheological models fitted to readings."""

from kanal.base.findings import Text
from kanal.base.quantities import COUNT, NUMBER, PERCENT, Quantity
from kanal.report.document import (
    Column,
    Facts,
    Method,
    Paragraph,
    Section,
    Table,
    Value,
    facts,
    table,
)
from kanal.sludge.fitting import FitResult
from kanal.sludge.flow import CONSISTENCY, STRESS

TITLE = Text("Rheology")

MODEL_NAMES = {
    "newton": Text("Newton"),
    "bingham": Text("Bingham"),
    "power_law": Text("Power law"),
    "vocadlo": Text("Vočadlo"),
    "herschel_bulkley": Text("Herschel-Bulkley"),
}


def sections(result: FitResult) -> list[Section]:
    models: dict[str, object] = {MODEL_NAMES[name]: fit for name, fit in result.models.items()}
    ranking = table(
        "Models, from the best",
        models,
        "Model",
        yield_stress="Yield stress",
        consistency="Consistency",
        flow_index="Flow index",
        scatter="Scatter",
        r_squared="R²",
        aicc="AICc",
        weight="Akaike weight",
    )
    units = Paragraph("Consistency is in Pa·sⁿ, except Vočadlo's, which is in Pa^(1/n)·s.")
    methods = [
        Method(
            "P",
            "A pipe's readings are corrected to the true shear rate after Rabinowitsch and Mooney, "
            "here exactly for each model.",
        ),
        Method(
            "D",
            "Models are fitted by least squares in the logarithm of the stress, and ranked by the "
            "corrected Akaike criterion. Intervals are linearised, with Student's t.",
        ),
    ]
    return [
        Section("answer", [_answer(result)]),
        Section("inputs", [facts("Readings", result, density="Density", confidence="Confidence")]),
        Section("results", [ranking, _intervals(result), units, _readings(result)]),
        Section("methods", methods),
    ]


def _answer(result: FitResult) -> Facts:
    fit = result.models[result.usable]
    rows: list[tuple[str, Value]] = [
        ("Best model", MODEL_NAMES[result.best]),
        ("Model for a main", MODEL_NAMES[result.usable]),
        ("Yield stress", STRESS(fit.yield_stress)),
        ("Consistency", CONSISTENCY(fit.consistency)),
        ("Flow index", NUMBER(fit.flow_index)),
        ("Readings used", COUNT(len(result.points))),
    ]
    return Facts("Answer", rows)


def _intervals(result: FitResult) -> Table:
    def span(ends: tuple[float, ...] | None, quantity: Quantity) -> Text | None:
        if ends is None:
            return None
        return Text("{low} to {high}", low=quantity(ends[0]), high=quantity(ends[1]))

    return Table(
        Text("Intervals at a confidence of {level}", level=PERCENT(result.confidence)),
        [Column("Model"), Column("Yield stress"), Column("Consistency"), Column("Flow index")],
        [
            [
                MODEL_NAMES[name],
                span(fit.yield_stress_interval, STRESS),
                span(fit.consistency_interval, NUMBER),
                span(fit.flow_index_interval, NUMBER),
            ]
            for name, fit in result.models.items()
        ],
    )


def _readings(result: FitResult) -> Table:
    points = table(
        "Readings, with each model's residuals",
        result.points,
        row="Reading",
        nominal_shear_rate="8 v/d",
        shear_rate="Shear rate",
        stress="Shear stress",
    )
    columns = [Column(MODEL_NAMES[name], PERCENT) for name in result.models]
    residuals = zip(*(fit.residuals for fit in result.models.values()), strict=True)
    rows = [[*row, *misses] for row, misses in zip(points.rows, residuals, strict=True)]
    return Table(points.caption, [*points.columns, *columns], rows)
