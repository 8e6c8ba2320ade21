"""The Dask cluster that `--scheduler` names."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

from kanal.base.errors import InputError
from kanal.base.remote import Executor

_SECONDS_TO_WAIT = 10


@contextmanager
def connected(address: str | None) -> Iterator[Executor | None]:
    """A client of the scheduler at `address`, or None if there is no address."""
    if address is None:
        yield None
        return
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError(
            '--scheduler: needs Dask. Install it with: python -m pip install "dask[distributed]"'
        ) from None
    example = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError(f"--scheduler: is empty. {example}")
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_WAIT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f'--scheduler: cannot reach "{address}" ({error}). {example}') from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_SECONDS_TO_WAIT)
        except TimeoutError:
            raise InputError(
                f'--scheduler: "{address}" has no workers. Start one with `dask worker {address}`.'
            ) from None
        yield client
