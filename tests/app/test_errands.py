"""What a command does in a second thread while it searches."""

import threading

import jax.numpy as jnp

from tests.support import load
from wakejax.app.commands import _surroundings
from wakejax.app.studies import _optimization, job_for
from wakejax.solver._backend import accelerator, as_if_on


def test_errands_run_beside_the_work_in_its_precision_and_keep_their_errors(monkeypatch, float64):
    monkeypatch.setattr(_surroundings, "has_room_for_a_thread", lambda: True)
    found, done = [], threading.Event()
    errands = [lambda: 1 / 0, lambda: found.append(jnp.result_type(float)), done.set]
    with _surroundings.AtTerminal().meanwhile(errands):
        assert done.wait(60)
    assert found == [jnp.float64]


def test_an_accelerator_runs_one_program_at_a_time():
    with as_if_on(accelerator()):
        assert not _surroundings.has_room_for_a_thread()


def test_the_given_layout_is_scored_once_whichever_thread_asks_first(case_file, monkeypatch):
    calls, begun, go_on = [], threading.Event(), threading.Event()

    def slow_score(goal, case, seed):
        calls.append(goal)
        begun.set()
        assert go_on.wait(60)

    monkeypatch.setattr(_optimization, "evaluate_for", slow_score)
    score, _ = job_for(load(case_file)[0], "aep", "sgd", 1, 0, None).errands()
    threads = [threading.Thread(target=score) for _ in range(2)]
    for thread in threads:
        thread.start()
        assert begun.wait(60)
    go_on.set()
    for thread in threads:
        thread.join()
    assert calls == ["aep"]
