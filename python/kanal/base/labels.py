"""Batches given as pandas objects, whose labels may be in another order than the model's."""

import sys
from collections.abc import Iterable
from typing import Any

from kanal.base.errors import Fault, InputError, listed


def in_order(argument: str, value: Any, ids: Iterable[str]) -> Any:
    """Sorts a DataFrame's columns, or a Series, if they are labelled with ids. Else no change."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(value, pandas.DataFrame | pandas.Series):
        return value
    labels, wanted = list(value.axes[-1]), list(ids)
    place = {str(label): index for index, label in enumerate(labels)}
    if labels == list(range(len(labels))) or place.keys().isdisjoint(wanted):
        return value
    if missing := [id_ for id_ in wanted if id_ not in place]:
        message = f"is labelled with ids, but lacks {listed(missing)}. Give a value for each."
        raise InputError([Fault((argument,), message)])
    if len(labels) > len(wanted):
        message = f"has {len(labels)} labels for {len(wanted)} ids. Leave out the others."
        raise InputError([Fault((argument,), message)])
    return value.take([place[id_] for id_ in wanted], axis=value.ndim - 1)
