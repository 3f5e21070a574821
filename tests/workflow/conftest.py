import shutil

import pytest
from campaigns import run_table, table_bytes, tiny_campaign


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    return tiny_campaign(tmp_path_factory.mktemp("campaign"))


@pytest.fixture(scope="session")
def expected(original, tmp_path_factory):
    """The table of an undisturbed run on one core."""
    out = tmp_path_factory.mktemp("expected")
    run_table(original, out)
    return table_bytes(out)


@pytest.fixture
def campaign(original, tmp_path):
    """A copy of the campaign that a test may change."""
    return shutil.copytree(original.parent, tmp_path / "data") / original.name


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"
