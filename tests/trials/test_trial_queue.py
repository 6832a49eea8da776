"""Trials handed out to threads of uneven speed."""

import random
import threading
import time

import pytest

from streamsim.trials.trial_queue import BATCH_SECONDS, TrialQueue


def work(queue, rng, most_batches):
    if queue.join():
        for _, batch in zip(range(most_batches), iter(queue.next_batch, range(0)), strict=False):
            time.sleep(rng.random() / 500)
            queue.give([(trial, (trial, "worker")) for trial in batch], BATCH_SECONDS / rng.randint(1, 9))
        queue.leave()


@pytest.mark.parametrize("seed", range(10))
def test_every_trial_is_played_once_and_comes_back_in_order(seed):
    rng, trials = random.Random(seed), range(5, 300)
    queue = TrialQueue(trials, BATCH_SECONDS / 5, cores=4)
    threads = [threading.Thread(target=work, args=(queue, rng, most)) for most in (2, 20, 1000)]
    for thread in threads:
        thread.start()
    collected = []
    for _ in trials:
        while (own := queue.next_own()) is not None:
            queue.give([(own, (own, "parent"))])
        collected.append(queue.collect()[0])
    for thread in threads:
        thread.join()
    assert collected == list(trials)
    assert not queue._answers
    assert queue.close()
    assert not queue.join()


def test_workers_do_not_run_far_ahead_of_a_slow_reader():
    queue = TrialQueue(range(100_000), BATCH_SECONDS, cores=2)
    thread = threading.Thread(target=work, args=(queue, random.Random(1), 100_000))
    thread.start()
    thread.join(0.3)
    assert thread.is_alive()
    assert len(queue._answers) < 100
    queue.close()
    thread.join()
