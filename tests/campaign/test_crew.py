import time

import pytest

from simcore.campaign.crew import Crew


def job(index, first, second, fails=None):
    def work(turn):
        time.sleep(0.002 * (index % 3))
        for stage, order in enumerate((first, second)):
            with turn.in_order():
                if fails == (index, stage):
                    raise KeyError(index)
                order.append(index)

    return work


@pytest.mark.parametrize("threads", [1, 2, 6])
def test_ordered_parts_keep_their_order(threads):
    first, second, chores = [], [], []
    with Crew(threads) as crew:
        result = crew.later(lambda: chores.append(1) or "done")
        crew.run([job(index, first, second) for index in range(20)])
        assert result() == "done"
    assert first == second == list(range(20))
    assert chores == [1]


@pytest.mark.parametrize("threads", [1, 2, 6])
@pytest.mark.parametrize("fails", [(0, 0), (7, 0), (7, 1), (19, 1)])
def test_a_failure_is_raised_and_nothing_after_it_happens(threads, fails):
    stages = [], []
    with Crew(threads) as crew, pytest.raises(KeyError):
        crew.run([job(index, *stages, fails) for index in range(20)])
    assert stages[fails[1]] == list(range(fails[0]))
