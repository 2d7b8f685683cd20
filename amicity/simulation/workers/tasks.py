"""What local processes and a cluster have in common."""

import pickle
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, Protocol

from amicity.errors import InputError, InputWarning

Function = Callable[[Any, Any], Any]  # of what all tasks share, and one task


class Failure(NamedTuple):
    cause: str
    traceback: str = ""  # if it was neither bad input nor the death of the worker


WORKER_DIED = Failure("its worker died on each try; it may have run out of memory")


class Workers(Protocol):
    count: int

    def run(
        self, function: Function, shared: object, tasks: Iterable[object]
    ) -> Iterator[tuple[int, Any]]:
        """Each task's number and its result or Failure, as they finish.

        Tasks are taken as they are needed. One whose worker dies is tried again.
        """

    def close(self) -> None:
        """Give up whatever is still running."""


def attempt(job: bytes, task: bytes) -> Any:
    """On a worker. Both come pickled, so Dask looks for none of its own keys in them."""
    warnings.simplefilter("ignore", InputWarning)  # the caller has shown them once
    try:
        function, shared = pickle.loads(job)
        return function(shared, pickle.loads(task))
    except InputError as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}", traceback.format_exc())
