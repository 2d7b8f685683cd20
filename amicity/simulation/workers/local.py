"""Worker processes on this machine.

Each has a pipe of its own and one task at a time. So, unlike in the standard library's pools, a
death costs one known task, and a worker whose caller was killed finds its pipe closed and ends.
"""

import multiprocessing
import os
import pickle
import signal
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any, NamedTuple

from amicity.simulation.workers.tasks import WORKER_DIED, Function, attempt

_TRIES = 2


class _Assignment(NamedTuple):
    number: int
    task: bytes
    tries: int = 1


class Processes:
    def __init__(self, count: int | None) -> None:
        usable = getattr(os, "sched_getaffinity", None)
        self.count = count or (len(usable(0)) if usable else os.cpu_count() or 1)
        self._context: Any = multiprocessing.get_context("spawn")
        if sys.platform == "linux":  # where forking is safe, Mesa is imported once for all
            from multiprocessing import forkserver

            self._context = multiprocessing.get_context("forkserver")
            self._context.set_forkserver_preload(["mesa"])
            forkserver.ensure_running()  # it returns at once, so the caller can prepare meanwhile
        self._processes: dict[Any, Any] = {}  # by our end of their pipes

    def run(
        self, function: Function, shared: object, tasks: Iterable[object]
    ) -> Iterator[tuple[int, Any]]:
        job = pickle.dumps((function, shared))
        waiting = (_Assignment(number, pickle.dumps(task)) for number, task in enumerate(tasks))
        busy: dict[Any, _Assignment] = {}

        def assign(pipe: Any, assignment: _Assignment | None) -> None:
            if assignment is not None:
                pipe = pipe or self._start(job)
                busy[pipe] = assignment
                with suppress(OSError):  # a death is noticed when its result is read
                    pipe.send_bytes(assignment.task)
            elif pipe is not None:
                self._stop(pipe)

        for _ in range(self.count):
            assign(None, next(waiting, None))
        while busy:
            pipe: Any
            for pipe in wait(list(busy)):
                assignment = busy.pop(pipe)
                try:
                    result = pipe.recv()
                except (EOFError, OSError):
                    self._stop(pipe)
                    pipe, result = None, WORKER_DIED
                    if assignment.tries < _TRIES:
                        assign(None, assignment._replace(tries=assignment.tries + 1))
                        continue
                yield assignment.number, result
                assign(pipe, next(waiting, None))

    def close(self) -> None:
        for pipe in list(self._processes):
            self._stop(pipe)

    def _start(self, job: bytes) -> Any:
        ours, theirs = self._context.Pipe()
        process = self._context.Process(target=_serve, args=(theirs, job), daemon=True)
        process.start()
        theirs.close()
        self._processes[ours] = process
        return ours

    def _stop(self, pipe: Any) -> None:
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()


def _serve(pipe: Any, job: bytes) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the caller's to handle
    with suppress(EOFError, OSError):
        while True:
            result = attempt(job, pipe.recv_bytes())
            sys.stdout.flush()  # what a `call` action printed
            pipe.send(result)
