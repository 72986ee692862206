import itertools

import h5py
import pytest

import simcore


@pytest.fixture
def run(tmp_path):
    """Runs a scenario to a fresh file."""
    numbers = itertools.count()
    return lambda document: simcore.run(document, tmp_path / f"{next(numbers)}.h5", threads=1)


@pytest.fixture
def series():
    """Reads one time series of a result."""

    def read(result, name):
        with h5py.File(result.path) as file:
            return file[name][:].astype(float)

    return read


@pytest.fixture
def base():
    """The figures of a scenario's first site."""
    return lambda document: next(iter(simcore.summarize(document, threads=1)["sites"].values()))
