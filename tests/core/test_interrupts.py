import ctypes
import signal
import sys
import time

import pytest

from simcore.core.interrupts import held_interrupt


def test_a_second_ctrl_c_gets_out_of_a_callback_from_c():
    reached, hook = [], sys.unraisablehook
    press = ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))

    def work():
        with held_interrupt() as interrupted:
            press()
            reached.append(interrupted())
            press()
            for _ in range(3000):
                time.sleep(0.01)
            reached.append("the end")

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            work()
    finally:
        signal.signal(signal.SIGINT, before)
    assert reached == [True]
    assert sys.unraisablehook is hook
