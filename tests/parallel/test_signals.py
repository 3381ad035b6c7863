"""Ctrl-C, and the other requests to stop."""

import os
import signal
import sys
import time
from pathlib import Path

import pytest

from mseopt.parallel.signals import ECHO_SECONDS, INTERRUPTED
from mseopt.system import INTERRUPTS, STOP_SIGNALS
from tests.helpers import (
    MSEOPT,
    OWN,
    ask_to_stop,
    assert_same_results,
    committed,
    ended,
    mpirun,
    rank_processes,
    shell,
    start,
    wait_for,
    write_job,
)

# A program that embeds Python sets its handler first, so that `getsignal` gives None.
EMBEDDED = """
import ctypes, signal
from mseopt.parallel import signals

calls = []
native = ctypes.CFUNCTYPE(None, ctypes.c_int)(calls.append)
ctypes.pythonapi.PyOS_setsig(int(signal.SIGTERM), native)
install = signal.signal
signal.signal = lambda number, handler: (install(number, handler), None)[1]
for _ in range(2):
    with signals.noting_stop_signals():
        signal.raise_signal(signal.SIGTERM)
        assert signals.received and not calls
signal.raise_signal(signal.SIGTERM)
print(len(calls))
"""


def test_a_handler_that_python_did_not_install_is_put_back():
    done = shell(sys.executable, "-c", EMBEDDED)
    assert (done.status, done.out) == (0, "1\n"), done.err


ENDLESS = """if p.gain < 1:
        print("stuck")
        while last > 0:
            last = 1 + last**0.5
    return last"""
# The main thread is held in C, as a kernel holds it, while another raises signals at these gaps.
HELD = """
import ctypes, signal, sys, threading, time
from mseopt.parallel import signals

signals.SAVING_SECONDS, number, *gaps = map(float, sys.argv[1:])

def send():
    for gap in gaps:
        time.sleep(gap)
        signal.raise_signal(int(number))

with signals.noting_stop_signals():
    threading.Thread(target=send).start()
    ctypes.windll.kernel32.Sleep(2500) if sys.platform == "win32" else ctypes.CDLL(None).sleep(3)
    print("saved", len(signals.received) > 0)
"""


@pytest.mark.parametrize("number", STOP_SIGNALS, ids=lambda number: number.name)
def test_only_a_second_interrupt_ends_the_process(number):
    done = shell(sys.executable, "-c", HELD, 60, int(number), 0.2, 1.2)
    if number in INTERRUPTS:
        assert (done.status, done.out) == (INTERRUPTED, "") and "Ctrl-C again" in done.err
    else:
        assert done == (0, "saved True\n", "")


@pytest.mark.parametrize(("saving", "status"), [(60, 0), (0.6, INTERRUPTED)])
def test_a_launchers_copy_of_an_interrupt_leaves_time_to_save(saving, status):
    done = shell(sys.executable, "-c", HELD, saving, int(signal.SIGINT), 0.2, 0.02, 0.02)
    assert done.status == status, done.err


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [0, 2])
def test_a_second_interrupt_ends_a_rule_that_never_returns(ranks):
    Path("mine.py").write_text(OWN.format(ENDLESS))
    job = write_job(rule="mine.py", tune=["gain"], search=None)
    process = start(*(mpirun(ranks) if ranks else []), *MSEOPT, "run", job, PYTHONUNBUFFERED="1")
    assert "stuck" in process.stdout.readline(), ended(process).err
    for _ in range(2):
        assert process.poll() is None
        if ranks:  # the launcher would end them by itself
            for pid in rank_processes(process).values():
                os.kill(pid, signal.SIGINT)
        else:
            ask_to_stop(process, "SIGINT")
        time.sleep(3 * ECHO_SECONDS)
    status = ended(process, 20).status
    assert status != 0 if ranks else status == INTERRUPTED


@pytest.mark.parametrize("end", [ask_to_stop, lambda process: process.kill()], ids=["stop", "kill"])
def test_a_run_on_threads_resumes(mseopt, end):
    job = write_job(search={"population": 20, "generations": 60, "stall": 100})
    process = start(*MSEOPT, "run", job, MSEOPT_COMMIT_SECONDS="0")
    wait_for(lambda: committed("job.zarr"))
    end(process)
    status = ended(process).status
    assert status == 75 or end is not ask_to_stop
    assert "resuming after" in mseopt("run", job).err
    mseopt("run", job, "--store", "unbroken.zarr", "--threads", 1)
    assert_same_results("job.zarr", "unbroken.zarr")
