import signal


def hear_ctrl_c():
    """For a child process: one that descends from a background job would otherwise ignore SIGINT."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
