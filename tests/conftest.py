import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    """Look up a path or pattern under TWINBAND_TEST_DATA. Skips without it; fails if absent."""
    root = os.environ.get("TWINBAND_TEST_DATA")
    if not root:
        pytest.skip("set TWINBAND_TEST_DATA to the folder that holds cases/ and radar/")

    def find(pattern):
        matches = sorted(Path(root).resolve().glob(pattern))
        assert matches, f"{pattern} is missing from TWINBAND_TEST_DATA ({root})"
        return matches[0]

    return find
