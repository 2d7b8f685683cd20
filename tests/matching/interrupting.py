"""Presses Ctrl-C during a call, in a process of its own.

Python discards an interrupt that lands in a finalizer or a garbage collector's callback, and the
test process has both.
"""

import subprocess
import sys

import pytest

PROGRAM = """
import signal, time, amicity as a
{preparation}
signal.signal(signal.SIGVTALRM, signal.default_int_handler)
began = time.monotonic()
try:
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.2)
    {call}
finally:
    print(time.monotonic() - began)
"""


def interrupted(preparation, call):
    """The finished process. It prints the seconds that the call took."""
    if sys.platform == "win32":
        pytest.skip("needs POSIX timers")
    code = PROGRAM.format(preparation=preparation, call=call)
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)
