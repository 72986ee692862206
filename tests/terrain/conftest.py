import warnings

import pytest

from simcore import SimcoreWarning, horizon_map
from tests.terrain.ground import crater, polar_dem


@pytest.fixture(autouse=True)
def _small_dems_end_early():
    """Nearly every made-up DEM earns this warning; the tests of it ask for it."""
    warnings.filterwarnings("ignore", "the terrain in .* ends", SimcoreWarning)


@pytest.fixture(autouse=True)
def _no_real_downloads(tmp_path, monkeypatch):
    monkeypatch.setenv("SIMCORE_DEM_DIR", str(tmp_path / "downloads"))


@pytest.fixture(scope="session")
def crater_dem(tmp_path_factory):
    return polar_dem(tmp_path_factory.mktemp("dem") / "crater.tif", crater, 30e3, 200.0)


@pytest.fixture(scope="session")
def crater_raster(crater_dem):
    path = crater_dem.with_name("horizons.tif")
    with warnings.catch_warnings(action="ignore"):
        horizon_map(crater_dem, path, bounds_km=(-4, -8, 8, 2), mast_m=5.0)
    return path


@pytest.fixture(scope="session")
def lola(reference_data):
    """The 10 m, 240 m and 480 m south polar DEMs."""
    names = ("lola_site01_connecting_ridge_10m", "lola_south_240m_184km", "gld100_south_480m_457km")
    return [reference_data / "terrain" / f"{name}.tif" for name in names]
