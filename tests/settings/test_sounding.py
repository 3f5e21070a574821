import pytest

from twinband.errors import InputError

TIMED = """time,height_m,temperature_c
2013-07-18 00:00,1000,20
2013-07-18 00:00,5000,-5
2013-07-19 00:00,1000,10
2013-07-19 00:00,5000,-10
"""
WYOMING = """<H2>00000 Example Observations at 00Z 19 Jul 2013</H2>
-----------------------------------
   PRES   HGHT   TEMP   DWPT   RELH
    hPa     m      C      C      %
-----------------------------------
 1000.0     60
  840.0   1600   25.0    9.0     36
  600.0   4000    2.0
  500.0   5000   -8.0  -12.0     73
                         Station number: 00000
"""


@pytest.mark.parametrize(
    ("sounding", "level"),
    [
        ("height_m,temperature_c\n1000,20\n5000,-5\n", 4200),
        ("Height (m);Temperature (°C)\n5000;-5,0\n3000;-9999\n1000;20,0\n", 4200),
        ("height\ttemperature_k\n1000\t293.15\n5000\t268.15\n", 4200),
        ("height,temp\n0,2\n1000,-2\n2000,3\n3000,-5\n", 500),
        ("height,temp\n300,-2\n1000,3\n3000,-5\n", 300),
        (TIMED, 3000),
        (WYOMING, 4200),
    ],
)
def test_freezing_level_from_a_sounding(load, sounding, level):
    campaign = load("sounding: s.txt", files={"s.txt": sounding})
    assert campaign.freezing_level_at("2013-07-18T20:00Z") == level


def test_own_level_then_the_campaigns_then_the_soundings(load):
    text = (
        "sounding: s.csv\nevents:\n"
        "- {name: a, start: 2013-07-18 01:00, end: 2013-07-18 02:00, freezing_level_m: 2500}\n"
        "- {name: b, start: 2013-07-18 03:00, end: 2013-07-18 04:00}\n"
    )
    for more, level in (("", 4200), ("freezing_level_m: 3500", 3500)):
        campaign = load(text + more, files={"s.csv": TIMED})
        assert [event.freezing_level_m for event in campaign.events] == [2500, level]
        assert campaign.freezing_level_at("2013-07-18 01:30") == 2500
        assert campaign.freezing_level_at("2013-07-18 06:00") == level


@pytest.mark.parametrize(
    ("sounding", "message"),
    [
        ("height,temp\n1,20\n5,-5\n", "heights in metres"),
        ("height_km,temp\n1,20\n5,-5\n", "no column height_m"),
        ("height,temp\n1000,20\n2000,12\n", "without reaching 0"),
        ("height,temp\n1000,warm\n", "line 2: 'warm'"),
        (TIMED.replace("2013", "2012"), "no sounding within a day"),
    ],
)
def test_sounding_refusals(load, sounding, message):
    with pytest.raises(InputError, match=message):
        load("sounding: s.csv", files={"s.csv": sounding}).freezing_level_at("2013-07-18")
