import json
import math
import pickle
from dataclasses import replace
from itertools import combinations, count, pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kanal
from kanal.choice import Choice, Criterion
from kanal.choice.sensitivity import winner_changes
from tests.support import EXAMPLES, assert_holds, run_kanal

SCALE = [*range(1, 10), *(1 / n for n in range(2, 10))]


@st.composite
def choices(draw):
    random = draw(st.randoms(use_true_random=True))
    alternatives = list("ABCDEFG"[: random.randint(2, 7)])
    numbers = count()

    def node(depth):
        names = [f"c{next(numbers)}" for _ in range(random.randint(2, 4) if depth else 0)]
        under = {name: Criterion(**node(random.randrange(depth))) for name in names}
        items = names or alternatives
        if random.random() < 0.2:
            way = {"values": {item: random.uniform(1, 50) for item in items}, "prefer": "high"}
        else:
            way = {"judgements": [(*pair, random.choice(SCALE)) for pair in combinations(items, 2)]}
        return {"criteria": names, "under": under, **way}

    return Choice(alternatives=alternatives, **node(random.randint(1, 4)))


def test_the_worked_case():
    done = run_kanal("check", EXAMPLES / "choice.toml", "--json")
    assert_holds(done.json, json.loads(Path(__file__).with_name("choice.check.json").read_text()))
    assert (done.status, done.codes, done.json["choice"]["winner"]) == (0, set(), "pressure")


@given(choices())
def test_agrees_with_ahpy(choice):
    ahpy = pytest.importorskip("ahpy")
    peers = {}

    def peer(name, node):
        given = node.values or {(a, b): strength for a, b, strength in node.judgements}
        peers[name] = ahpy.Compare(name, dict(given), precision=10, random_index="saaty")
        if node.criteria:
            peers[name].add_children([peer(child, node.under[child]) for child in node.criteria])
        return peers[name]

    top, result = peer("top", choice), kanal.check(choice)
    assert result.priorities == pytest.approx(top.target_weights, abs=1e-9)
    assert result.consistency_ratio == pytest.approx(top.consistency_ratio, abs=1e-9)
    for criterion in result.criteria.values():
        other, comparison = peers[criterion.path[-1]], criterion.comparison
        assert comparison.weights == pytest.approx(other.local_weights, abs=1e-9)
        assert comparison.consistency_ratio == pytest.approx(other.consistency_ratio, abs=1e-9)


@given(choices(), st.randoms(use_true_random=True))
def test_priorities_sum_to_one_and_ignore_the_order_of_the_input(choice, random):
    def mixed(items):
        return random.sample(list(items), len(items))

    def shuffled(node):
        flipped = [random.choice([(a, b, s), (b, a, 1 / s)]) for a, b, s in node.judgements or ()]
        return replace(
            node,
            criteria=mixed(node.criteria),
            judgements=mixed(flipped) or None,
            values=node.values and dict(mixed(node.values.items())),
            under={name: shuffled(child) for name, child in mixed(node.under.items())},
        )

    result = kanal.check(choice)
    other = kanal.check(replace(shuffled(choice), alternatives=mixed(choice.alternatives)))
    assert sum(result.priorities.values()) == pytest.approx(1, abs=1e-12)
    assert other.priorities == pytest.approx(result.priorities, abs=1e-12)
    assert other.winner == result.winner
    for name, criterion in result.criteria.items():
        if review := criterion.comparison.review:
            assert vars(other.criteria[name].comparison.review) == pytest.approx(vars(review))
    assert pickle.loads(pickle.dumps(result)) == result


def priorities_with(result, path, weights):
    """[weight, alternative], summed again from the leaves with one criterion's weight forced."""
    by_path = {one.path: one for one in result.criteria.values()}
    total = 0
    for leaf, one in by_path.items():
        if any(other[:-1] == leaf for other in by_path):
            continue
        share = np.ones_like(weights)
        for step in (leaf[:n] for n in range(1, len(leaf) + 1)):
            rescaled = (1 - weights) / (1 - by_path[path].weight) if step[:-1] == path[:-1] else 1
            share *= weights if step == path else by_path[step].weight * rescaled
        total += np.outer(share, list(one.comparison.weights.values()))
    return total


@given(choices())
def test_the_winner_changes_at_each_reported_weight_and_nowhere_else(choice):
    result = kanal.check(choice)
    for one in result.criteria.values():
        changes = one.sensitivity.changes
        ends = priorities_with(result, one.path, np.array([0.0, 1.0]))
        lines = [list(end.values()) for end in (one.sensitivity.at_zero, one.sensitivity.at_one)]
        assert ends == pytest.approx(np.array(lines))
        winners = [changes[0].below if changes else result.winner] + [c.above for c in changes]
        assert [c.below for c in changes] == winners[:-1]
        assert all(before != after for before, after in pairwise(winners))
        spans = pairwise([0, *(change.weight for change in changes), 1])
        for winner, (low, high) in zip(winners, spans, strict=True):
            inside = priorities_with(result, one.path, np.linspace(low + 1e-7, high - 1e-7, 5))
            own = inside[:, choice.alternatives.index(winner)]
            assert (own >= inside.max(axis=1) - 1e-13).all()


def test_lines_that_meet_at_one_point_or_at_an_end():
    (change,) = winner_changes({"a": 0.5, "b": 0.3, "c": 0.1}, {"a": 0.1, "b": 0.3, "c": 0.5})
    assert (change.weight, change.below, change.above) == (pytest.approx(0.5), "a", "c")
    assert winner_changes({"a": 0.5, "b": 0.5}, {"a": 0.4, "b": 0.6}) == ()
    assert winner_changes({"a": 0.6, "b": 0.4}, {"a": 0.5, "b": 0.5}) == ()


@pytest.mark.parametrize("slip", list(combinations("abcde", 2)))
def test_one_reversed_judgement_is_found_and_mended(slip):
    worth = dict(zip("abcde", [9, 6, 4, 2, 1], strict=True))
    judgements = [
        (a, b, 1 / 9 if (a, b) == slip else worth[a] / worth[b]) for a, b in combinations(worth, 2)
    ]
    result = kanal.check(Choice(alternatives=list(worth), judgements=judgements))
    review = result.comparison.review
    assert (review.second, review.first) == slip
    assert (review.given, review.suggested) == pytest.approx((9, worth[slip[1]] / worth[slip[0]]))
    assert review.consistency_ratio == 0
    assert [finding.code for finding in result.findings] == ["inconsistent-judgements"]


def test_people_combine_by_weighted_geometric_mean():
    people = {"council": [("a", "b", 8)], "operator": [("b", "a", 1)]}
    choice = Choice(alternatives=["a", "b"], people=people)
    assert kanal.check(choice).priorities["b"] == pytest.approx(1 / (1 + math.sqrt(8)))
    weighted = kanal.check(replace(choice, people_weights={"operator": 2}))
    assert weighted.priorities["b"] == pytest.approx(1 / 3)
    assert weighted.comparison.people["council"].weights["b"] == pytest.approx(1 / 9)


def test_a_persons_inconsistency_shows_even_where_the_group_hides_it():
    people = {
        "one": [("a", "b", 5), ("b", "c", 5), ("c", "a", 5)],
        "other": [("b", "a", 5), ("c", "b", 5), ("a", "c", 5)],
    }
    result = kanal.check(Choice(alternatives=list("abc"), people=people))
    assert result.consistency_ratio == 0
    assert result.comparison.people["one"].consistency_ratio == pytest.approx(3.2 / 2 / 0.52)
    assert {(finding.code, finding.where) for finding in result.findings} == {
        ("inconsistent-judgements", "top level, judged by one"),
        ("inconsistent-judgements", "top level, judged by other"),
        ("tie", "ranking"),
    }


@pytest.mark.parametrize(("prefer", "share"), [("low", 0.75), ("high", 0.25)])
def test_measured_values(prefer, share):
    choice = Choice(alternatives=["a", "b"], values={"a": 100, "b": [250, 50]}, prefer=prefer)
    assert kanal.check(choice).priorities["a"] == pytest.approx(share)


def test_a_hierarchy_deeper_than_the_call_stack():
    node = Criterion(judgements=[("a", "b", 3)])
    for _ in range(1200):
        node = Criterion(criteria=["x"], under={"x": node})
    result = kanal.check(Choice(alternatives=["a", "b"], criteria=["x"], under={"x": node}))
    assert result.priorities == pytest.approx({"a": 0.75, "b": 0.25})
