import os
import subprocess
import sys
import unicodedata
from datetime import UTC, datetime

import pytest

import twinband
from twinband.errors import InputError
from twinband.select import is_off
from twinband.settings import Campaign, Thresholds, load_campaign

LEVEL = "freezing_level_m: 4000\n"
REFERENCE = "reference: {files: s/*, band: S}\n"


def events(*entries):
    return "events:\n" + "".join(f"  - {{{entry}}}\n" for entry in entries)


def day(name, more=""):
    return f"name: {name}, start: 2013-07-18, end: 2013-07-18{more}"


def test_smallest_campaign_resolves_and_round_trips(load, tmp_path):
    campaign = load(events(day("a", ", freezing_level_m: 4600")))
    assert [radar.name for radar in (*campaign.targets, campaign.reference)] == [
        "target",
        "reference",
    ]
    assert campaign.reference.find_files() == [tmp_path.resolve() / "s/a.nc"]
    assert campaign.events[0].start == datetime(2013, 7, 18, tzinfo=UTC)
    assert campaign.events[0].end == datetime(2013, 7, 19, tzinfo=UTC)
    assert Campaign.model_validate(campaign.model_dump(mode="json")) == campaign


@pytest.mark.parametrize("name", ["2013-07-18", "007", "1.10", "no", "null", "12:30", "1e3", "été"])
def test_names_stay_the_text_typed(load, name):
    assert load(LEVEL + events(day(name))).events[0].name == name


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings_and_windows_line_ends(load, encoding):
    text = LEVEL + events(day("été"))
    assert load(text.replace("\n", "\r\n"), encoding=encoding) == load(text)


def test_numbers_are_decimal(load):
    campaign = load("freezing_level_m: 04000\nthresholds:\n  min_rhohv: 0,95\n  max_z_dbz: null")
    assert campaign.freezing_level_m == 4000
    assert (campaign.thresholds.min_rhohv, campaign.thresholds.max_z_dbz) == (0.95, None)


def test_a_heading_without_settings_means_the_defaults(load):
    assert load(LEVEL + "thresholds:\n#  max_z_dbz: 35\n") == load(LEVEL)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LEVEL + "treshold: {}", "unknown key 'treshold'. Did you mean 'thresholds'"),
        (LEVEL + "thresholds: {max_z: 3}", "thresholds: unknown key 'max_z'.*'max_z_dbz'"),
        (LEVEL + "max_z_dbz: 3", "belongs under thresholds"),
        (events(day("a", ", freezing_level: 4000")), r"events\['a'\].*mean 'freezing_level_m'"),
        (LEVEL + "thresholds: {max_z_dbz: off}", "max_z_dbz.*`null`"),
        (LEVEL + "thresholds: {max_z_dbz: .nan}", "max_z_dbz"),
        (LEVEL + LEVEL, "line 4: the key 'freezing_level_m' appears twice"),
        (LEVEL + events(day("Storm"), day("storm")), "differ only in case"),
        (LEVEL + events(day("a"), day("a")), "two events are named 'a'"),
        (LEVEL + events("name: a, start: 2013-07-18, end: 2013-07-16"), "must be after `start`"),
        (LEVEL + events("name: a, start: 01/02/2024, end: 2024-03-01"), "'01/02/2024' is ambig"),
        (LEVEL + events("name: a, start: 2013-07-18"), "'end' is missing"),
        (LEVEL + "events: []", "no event is listed"),
        (LEVEL + "events: absent.csv", "absent.csv: cannot be read"),
        (LEVEL + "events: [1]", "expected `key: value` pairs"),
        ("freezing_level_m: 4.6", "kilometres"),
        ("freezing_level_m: 15000", "feet"),
        (events(day("a", ", freezing_level_m: 4.6")), "kilometres"),
        (events(day("a")), "the event 'a' has no freezing level"),
        ("", "without `events` there is no freezing level"),
        (LEVEL + "format_version: 2\nnew_key: 1", "format_version is 2.*Upgrade"),
        (LEVEL + "match:\n\tcell_size_m: 500", "line 5.*tabs"),
        (LEVEL + "match: &a [*a]", "refers to itself"),
        (LEVEL + "---\nfit: {}", "several YAML documents"),
    ],
)
def test_refusals_name_the_cause(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("{files: x/*, band: S}", "X or C"),
        ("{files: x/*, band: K}", "target.band"),
        ("{files: x/*, band: X, site: {lat: 1}}", "target.site: unknown key 'lat'.*'latitude'"),
        ("{files: x/*, band: X, fields: {DBZ: Z}}", "Did you mean 'DBZH'"),
        ("{files: [x/*, y/*], band: X}", r"y/\*' matches no file"),
        ("[{files: x/*, band: X}, {files: x/*, band: C}]", "each needs a `name`"),
        ("[{name: A, files: x/*, band: X}, {name: a, files: x/*, band: C}]", "only in case"),
        ("{name: reference, files: x/*, band: X}", "two radars"),
        ("", "expected `key: value` pairs"),
    ],
)
def test_target_refusals(load, target, message):
    with pytest.raises(InputError, match=message):
        load(LEVEL, radars=f"target: {target}\n{REFERENCE}")


def test_the_reference_may_be_of_any_band(load):
    radars = "target: {files: x/*, band: X}\nreference: {files: s/*, band: C}\n"
    assert load(LEVEL, radars=radars).reference.band == "C"


def test_aliases_cannot_expand_without_bound(load):
    levels = "".join(f"k{i + 1}: &k{i + 1} [{f'*k{i}, ' * 9}]\n" for i in range(12))
    with pytest.raises(InputError, match=r"more than \d+ values"):
        load(f"k0: &k0 1\n{levels}")


@pytest.mark.parametrize("pattern", ["été [1]/**/*.nc", "été [1]", "été*/**", "été [1]\\**\\*"])
def test_patterns_in_awkward_folders(tmp_path, pattern):
    home = tmp_path / "run [2013] *"
    data = home / unicodedata.normalize("NFD", "été [1]")
    for name in ("a.nc", "deep/er/b.nc", ".hidden.nc", ".trash/c.nc"):
        (data / name).parent.mkdir(parents=True, exist_ok=True)
        (data / name).touch()
    (data / "deep/loop").symlink_to(data)
    radars = f"target: {{files: '{pattern}', band: X}}\nreference: {{files: '*/a.nc', band: S}}\n"
    (home / "c.yaml").write_text(radars + LEVEL, encoding="utf-8")
    assert [path.name for path in load_campaign(home / "c.yaml").targets[0].find_files()] == [
        "a.nc",
        "b.nc",
    ]


def test_loading_is_light_and_ignores_locale_and_time_zone(load, tmp_path):
    radars = f"target: {{files: été/*, band: X}}\n{REFERENCE}"
    text = LEVEL + events("name: é, start: 18 Jul 2013 20:00, end: 2013-07-19 01:00:00")
    expected = load(text, radars=radars, files={"été/a.nc": ""}).model_dump_json()
    script = (
        "import sys; from twinband.settings import load_campaign;"
        "sys.stdout.buffer.write(load_campaign('campaign.yaml').model_dump_json().encode());"
        "assert not {'numpy', 'pandas'} & set(sys.modules)"
    )
    foreign = {"TZ": "JST-9", "LC_ALL": "C"}
    # Without UTF-8, Python itself cannot import from a folder with accents.
    if (sys.prefix + twinband.__file__).isascii():
        foreign |= {"PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    output = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | foreign
    )
    assert output.decode() == expected


def test_every_case_loads(real_data):
    paths = sorted(real_data("cases").glob("*/campaign.yaml"))
    assert paths
    assert all(load_campaign(path).events for path in paths)


@pytest.mark.parametrize("off", [None, False])
def test_null_or_false_turns_any_threshold_off(off):
    limits = Thresholds(**dict.fromkeys(Thresholds.model_fields, off))
    assert all(is_off(limits, name) for name in Thresholds.model_fields)
