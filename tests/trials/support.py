"""Runs that use workers however short they are. As a script, it is the command line with such runs."""

import math
import os
import sys
import time
from pathlib import Path

from streamsim.trials import workers
from streamsim.trials.trial_queue import TrialQueue

EAGER_COMMAND = [sys.executable, __file__]


def leave_trials_to_workers(change=setattr):
    """After a cell's first trial, the parent plays only what the workers have given up."""
    leave, next_own = TrialQueue.leave, TrialQueue.next_own

    def noting_leave(queue):
        leave(queue)
        queue.was_left = True

    def reluctant_next_own(queue):
        while queue._due not in queue._answers and (queue._workers or not hasattr(queue, "was_left")):
            time.sleep(0.002)
        return next_own(queue)

    change(TrialQueue, "leave", noting_leave)
    change(TrialQueue, "next_own", reluctant_next_own)
    want_workers_at_once(change)


def want_workers_at_once(change):
    change(workers, "_START_SECONDS", 0)
    change(workers, "_LEAST_SECONDS", 0)
    change(workers, "_FIRST_TRIALS", 1)
    change(workers, "_SENDING_SHARE", math.inf)
    change(workers, "_SECONDS_FOR_A_WORKER", 1e-9)


def witness(desk):
    Path(f"pid-{os.getpid()}").touch()
    if offer := (yield desk.next_offer()):
        desk.fund(offer, min(int(desk.rng.integers(3)), offer.most))


def processes_seen():
    return len(list(Path().glob("pid-*")))


if __name__ == "__main__":
    from streamsim.cli import main

    leave_trials_to_workers()
    main()
