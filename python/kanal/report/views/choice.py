"""The choice between alternatives."""

from collections.abc import Iterator

from kanal.base.findings import Text
from kanal.base.quantities import NUMBER
from kanal.choice.judgements import strength_of
from kanal.choice.model import SEPARATOR, Choice
from kanal.choice.results import WEIGHT, ChoiceResult, Comparison
from kanal.report.document import Block, Column, Facts, Formula, Method, Section, Table, series

TITLE = Text("Choice of system")
SYMBOLS = {
    "CR": "Consistency ratio",
    "n": "Items compared",
    "P": "Priority",
    "p_i": "Priority by one criterion",
    "RI": "Random index",
    "w_i": "Weight of the criterion",
    "λ_max": "Principal eigenvalue",
}

_METHODS = (
    Method(
        "P",
        "Weights are the principal eigenvector of pairwise judgements on Saaty's scale. The "
        "consistency ratio should be below 0.1.",
    ),
    Method("S", "The random index RI of 3 to 15 items is Saaty's."),
    Method(
        "D",
        "Several people's judgements are combined by their geometric mean. Measured values give "
        "weights in proportion to them, or to their reciprocals where low is preferred.",
    ),
    Method(
        "D",
        "For sensitivity, one criterion's weight runs from 0 to 1 while its siblings keep their "
        "proportions.",
    ),
)


def sections(result: ChoiceResult) -> list[Section]:
    if result.comparison is None:
        return [Section("methods", _METHODS)]
    comparisons: list[tuple[str, Comparison]] = [(Text("top level"), result.comparison)]
    comparisons += [(name, criterion.comparison) for name, criterion in result.criteria.items()]
    ranking = [(name, result.priorities[name]) for name in result.ranking]
    answer: list[Block] = [
        Table("Ranking", [Column("Alternative"), Column("Priority", WEIGHT)], ranking),
        Facts("Answer", [("Best alternative", result.winner)]),
    ]
    return [
        Section("answer", answer),
        Section("inputs", [*_inputs(result.subject), _values(comparisons)]),
        Section("formulas", list(_formulas(result, result.comparison))),
        Section("results", [*_criteria(result), _consistency(comparisons), _changes(result)]),
        Section("methods", _METHODS),
    ]


def _inputs(choice: Choice) -> Iterator[Block]:
    yield Facts(
        "Choice of system",
        [
            ("Alternatives", series(choice.alternatives)),
            ("Greatest consistency ratio", WEIGHT(choice.max_consistency_ratio)),
        ],
    )
    weights = list(choice.people_weights.items())
    yield Table("People", [Column("Person"), Column("Weight", NUMBER)], weights)
    yield Table(
        "Judgements",
        [
            Column("Criterion"),
            Column("Person"),
            Column("First"),
            Column("Second"),
            Column("Preference", NUMBER),
        ],
        [
            [
                SEPARATOR.join(path) or Text("top level"),
                person or None,
                first,
                second,
                strength_of(value),
            ]
            for path, node in choice.walk()
            for person, judgements in (node.people or {"": node.judgements or ()}).items()
            for first, second, value in judgements
        ],
    )


def _values(comparisons: list[tuple[str, Comparison]]) -> Table:
    return Table(
        "Measured values",
        [Column("Criterion"), Column("Item"), Column("Value", NUMBER), Column("Weight", WEIGHT)],
        [
            [name, item, value, comparison.weights[item]]
            for name, comparison in comparisons
            for item, value in (comparison.values or {}).items()
        ],
    )


def _formulas(result: ChoiceResult, top: Comparison) -> Iterator[Formula]:
    if top.eigenvalue is not None and (count := len(top.weights)) > 2:
        index = NUMBER(result.subject.random_index[count - 3])
        yield Formula(
            "Consistency ratio at the top level",
            "CR = (λ_max − n) / (n − 1) / RI",
            Text(
                "({value} − {n}) / ({n} − 1) / {index}",
                value=WEIGHT(top.eigenvalue),
                n=count,
                index=index,
            ),
            WEIGHT(top.consistency_ratio),
        )
    if result.weights and (winner := result.winner) is not None:
        terms = [
            Text("{w} × {p}", w=WEIGHT(weight), p=WEIGHT(result.criteria[name].priorities[winner]))
            for name, weight in result.weights.items()
        ]
        yield Formula(
            Text("Priority of {name}", name=winner),
            "P = Σ w_i p_i",
            series(terms, " + "),
            WEIGHT(result.priorities[winner]),
        )


def _criteria(result: ChoiceResult) -> Iterator[Table]:
    yield Table(
        "Criteria",
        [
            Column("Criterion"),
            Column("Weight", WEIGHT),
            Column("Overall", WEIGHT),
            Column("Favours"),
        ],
        [
            [
                name,
                one.weight,
                one.global_weight,
                max(one.priorities, key=one.priorities.__getitem__),
            ]
            for name, one in result.criteria.items()
        ],
    )
    # An alternative's name is the user's, so it goes inside a Text and is not translated.
    names = [Column(Text("{name}", name=name), WEIGHT) for name in result.priorities]
    yield Table(
        "Priorities by each criterion",
        [Column("Criterion"), *names],
        [[name, *one.priorities.values()] for name, one in result.criteria.items()],
        detail=True,
    )


def _consistency(comparisons: list[tuple[str, Comparison]]) -> Table:
    labelled = [
        (
            name
            if person is None
            else Text("{place}, judged by {person}", place=name, person=person),
            one,
        )
        for name, comparison in comparisons
        for person, one in [(None, comparison), *(comparison.people or {}).items()]
    ]
    return Table(
        "Consistency, and the judgement that most needs another look",
        [
            Column("Criterion"),
            Column("Ratio", WEIGHT),
            Column("First"),
            Column("Second"),
            Column("Given", NUMBER),
            Column("Implied", NUMBER),
        ],
        [
            [
                name,
                one.consistency_ratio,
                review.first,
                review.second,
                review.given,
                review.suggested,
            ]
            for name, one in labelled
            if (review := one.review) is not None
        ],
        detail=True,
    )


def _changes(result: ChoiceResult) -> Block:
    rows: list[list[float | str]] = [
        [name, one.weight, change.weight, change.below, change.above]
        for name, one in result.criteria.items()
        for change in (one.sensitivity.changes if one.sensitivity else ())
    ]
    if not rows:
        return Facts("Sensitivity", [("Weights at which the winner changes", Text("none"))])
    return Table(
        "Weights at which the winner changes",
        [
            Column("Criterion"),
            Column("Now", WEIGHT),
            Column("Changes at", WEIGHT),
            Column("Below it"),
            Column("Above it"),
        ],
        rows,
    )
