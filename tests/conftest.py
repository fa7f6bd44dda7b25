import _thread
import signal
import threading

import pytest


@pytest.fixture
def press_ctrl_c():
    """A function that interrupts the test soon, even in a background job that ignores SIGINT."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.2, _thread.interrupt_main)
    yield timer.start
    timer.cancel()
    signal.signal(signal.SIGINT, previous)
