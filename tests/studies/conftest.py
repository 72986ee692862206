import pytest

import simcore
from simcore.results.sweep_file import read_sweep
from simcore.results.sweep_table import flatten


@pytest.fixture
def assert_equals_single_runs():
    """Every figure of every case of a sweep must be that of its scenario run alone."""

    def check(result, scenario):
        table = read_sweep(result.path)
        for case in range(len(table)):
            settings = {key: values.tolist()[case] for key, values in table.settings.items()}
            single = flatten(simcore.summarize(simcore.load_scenario(scenario, settings)))
            stored = table.get(case)
            assert stored["warnings"] == single.pop("warnings")
            for group, members in single.items():
                assert stored[group].keys() == members.keys()
                for member, figures in members.items():
                    own = stored[group][member]
                    assert {name: own[name] for name in figures} == figures
                    assert not any(own[name] for name in own.keys() - figures.keys())

    return check
