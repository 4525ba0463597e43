"""For commands that start other processes and must not leave them behind."""

import contextlib
import os
import signal
import subprocess
from collections.abc import Iterator


@contextlib.contextmanager
def interruptible() -> Iterator[None]:
    """`kill` and a closed terminal unwind the stack, as Ctrl-C does."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    numbers = [n for n in numbers if signal.getsignal(n) != signal.SIG_IGN]  # as under nohup
    earlier = {number: signal.signal(number, signal.default_int_handler) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextlib.contextmanager
def tied(pid: int | None) -> Iterator[None]:
    """Should this process be killed outright meanwhile, `pid` is told to stop too."""
    if pid is None or os.name != "posix":
        yield
        return
    words = ["/bin/sh", "-c", f"read _; kill {pid}"]  # the read ends when our end of the pipe does
    with subprocess.Popen(words, stdin=subprocess.PIPE, start_new_session=True) as keeper:
        try:
            yield
        finally:
            keeper.kill()
