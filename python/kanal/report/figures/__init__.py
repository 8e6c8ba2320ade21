"""The drawings of each view: a module named by its key, with `drawings(result)`.

Every line and label comes from the result. Nothing is calculated here but where to put it.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from kanal.report.figures.canvas import Drawing


def drawings_of(key: str, result: Any) -> list[Drawing]:
    module = f"{__name__}.{key}"
    return list(import_module(module).drawings(result)) if find_spec(module) else []
