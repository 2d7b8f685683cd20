"""For `call` actions: holds up or ends a process of the test at a known point of a study."""

import os
import signal
import time
from pathlib import Path


def strike(situation):
    """Does what the file `orders` says, if this is the run that it names by number."""
    folder = Path(situation["bindings"]["?folder"])
    if not (folder / "orders").exists():
        return
    number = 1
    while not _claim(folder / f"run-{number}"):
        number += 1
    victim, *numbers = (folder / "orders").read_text().split()
    if str(number) not in numbers:
        return
    if victim == "wait":  # for the next run, which only another worker can start
        deadline = time.monotonic() + 60
        while not (folder / f"run-{number + 1}").exists():
            assert time.monotonic() < deadline
            time.sleep(0.01)
        return
    if victim == "worker":
        os.kill(os.getpid(), signal.SIGKILL)
    (folder / "worker").write_text(str(os.getpid()))
    os.kill(int((folder / "caller").read_text()), getattr(signal, victim))
    time.sleep(0.5)


def _claim(path):
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        return False
    return True
