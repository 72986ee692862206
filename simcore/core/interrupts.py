"""Holding Ctrl-C until a safe moment."""

import _thread
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def held_interrupt() -> Iterator[Callable[[], bool]]:
    """Yields whether Ctrl-C was pressed, and raises it at the block's end; a second acts at once.

    Raised just anywhere, it can land inside HDF5's calls back into Python, or between threads.
    """
    pressed: list[bool] = []

    def note(*_: object) -> None:
        pressed.append(True)
        signal.signal(signal.SIGINT, signal.default_int_handler)

    def again(swallowed: Any) -> None:
        # One that lands in the compiler's calls back into Python cannot get out of them.
        if swallowed.exc_type is KeyboardInterrupt:
            threading.Timer(0.01, _thread.interrupt_main).start()
        else:
            usual_hook(swallowed)

    usual_hook = sys.unraisablehook
    # Only the main thread gets signals, and a caller's own handler is left alone.
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, note)
        sys.unraisablehook = again
    try:
        yield lambda: bool(pressed)
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            sys.unraisablehook = usual_hook
    if pressed:
        raise KeyboardInterrupt
