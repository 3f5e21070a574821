"""The campaign files and the reference that twinband itself provides."""

import json
import re
from pathlib import Path

import pytest

from twinband.cli.init import init
from twinband.errors import InputError
from twinband.settings import load_campaign
from twinband.settings.reference import MARKER, campaign_schema, reference_tables

ROOT = Path(__file__).parents[2]


def test_init_writes_a_valid_campaign_and_never_overwrites(tmp_path):
    path = tmp_path / "new folder/campaign.yaml"
    init(path.parent)
    assert load_campaign(path, check_files=False).events[0].freezing_level_m == 4600
    path.write_text("mine")
    with pytest.raises(InputError, match="exists"):
        init(path.parent)
    with pytest.raises(InputError, match="not a folder"):
        init(path)
    assert path.read_text() == "mine"


def test_every_commented_setting_of_init_is_valid(tmp_path):
    init(tmp_path)
    path = tmp_path / "campaign.yaml"
    path.write_text(re.sub(r"(?m)^( *)# (?= *[a-z_]+:)", r"\1", path.read_text()))
    (tmp_path / "sounding.csv").write_text("height_m,temperature_c\n0,20\n5000,-5\n")
    campaign = load_campaign(path, check_files=False)
    assert campaign.targets[0].fields == {"DBZH": "DBTH"}
    assert campaign.reference.site.altitude_m == 1710


def test_worked_configs():
    chill = load_campaign(ROOT / "config/chill.yaml", check_files=False)
    assert chill.targets[0].elevation == [1.5, 2.5]
    casa = load_campaign(ROOT / "config/casa.yaml", check_files=False)
    assert [(radar.name, radar.band) for radar in casa.targets] == [
        ("addison", "X"),
        ("cleburne", "X"),
        ("denton", "X"),
    ]
    assert [event.freezing_level_m for event in casa.events] == [3600, 4000]


def test_generated_reference_is_current():
    page = (ROOT / "docs/settings.md").read_text(encoding="utf-8")
    schema = json.loads((ROOT / "config/campaign.schema.json").read_bytes())
    assert page.partition(MARKER)[2] == reference_tables(), "run `make docs`"
    assert schema == campaign_schema(), "run `make docs`"
