import pytest

from twinband.settings import load_campaign

RADARS = "target: {files: x/*, band: X}\nreference: {files: s/*, band: S}\n"


@pytest.fixture
def load(tmp_path):
    """Load a campaign of two radars plus ``text``, with ``files`` written beside it."""

    def write_and_load(text, *, radars=RADARS, files=None, encoding="utf-8"):
        for name, content in ({"x/a.nc": "", "s/a.nc": ""} | (files or {})).items():
            path = tmp_path / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        (tmp_path / "campaign.yaml").write_bytes((radars + text).encode(encoding))
        return load_campaign(tmp_path / "campaign.yaml")

    return write_and_load
