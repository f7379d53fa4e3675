import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of public instances, which the repository does not carry."""
    folder = os.environ.get("KFOREST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set KFOREST_DATA to the folder of public instances")
    return Path(folder).resolve()
