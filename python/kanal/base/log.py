"""What the library says as it works. It goes through `logging`, and nothing is ever printed."""

import functools
import logging
import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def logged(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Tells the function's own module's logger, at DEBUG, when a call starts and how it ends."""
    logger, name = logging.getLogger(function.__module__), function.__name__

    @functools.wraps(function)
    def call(*arguments: Arguments.args, **options: Arguments.kwargs) -> Returned:
        if not logger.isEnabledFor(logging.DEBUG):
            return function(*arguments, **options)
        logger.debug("%s started", name)
        start, ending = time.perf_counter(), "stopped"
        try:
            result = function(*arguments, **options)
            ending = "finished"
            return result
        finally:
            logger.debug("%s %s after %.3f s", name, ending, time.perf_counter() - start)

    return call
