import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Idle BLAS threads spin, and take the cores from the other tests.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """The folder of real public files, which the project does not ship."""
    folder = os.environ.get("CHARGEPLAN_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("CHARGEPLAN_TEST_DATA does not name the folder of real data files")
    return Path(folder).resolve()
