from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

def size_pipes(
    cases: list[dict[str, Any]],
    sizes: dict[str, Any],
    pipes: ArrayLike,
    seed: int,
    evaluations: int,
    target_cost: float,
    threads: int,
    time_limit: float,
    progress: Callable[[float], bool | None] | None,
    /,
) -> tuple[NDArray[np.intc], float, int, bool]:
    """The sizes, a lower bound on the cost, the evaluations made, and whether it ran to its end.

    See csrc/distribution/search.hpp.
    """
