import os
from pathlib import Path

import pytest
from hypothesis import settings

# The matrices are small and the tests run side by side, so BLAS threads only get in the way.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def measured():
    """The folder of public measurements, which may not be redistributed with the project."""
    folder = os.environ.get("SYSID_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set SYSID_DATA to the folder of measured records")
    return Path(folder)
