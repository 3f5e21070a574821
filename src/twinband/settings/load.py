"""Reading a campaign file."""

import logging
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from twinband.errors import InputError
from twinband.settings.campaign import Campaign
from twinband.settings.event_sheet import read_event_sheet
from twinband.settings.messages import explain
from twinband.settings.patterns import absolute, system_path
from twinband.settings.sounding import read_sounding
from twinband.settings.values import as_list
from twinband.settings.yaml_file import read_yaml
from twinband.storage.times import date_order

_STAGE_BLOCKS = ("find_events", "match", "thresholds", "fit", "split")
_RADAR_BLOCKS = ("fields", "offsets", "clean", "archive")


def load_campaign(path: str | Path, *, check_files: bool = True) -> Campaign:
    """Read and validate a campaign file, or raise `InputError` with every problem found.

    Paths come back absolute, and every event with its freezing level. No radar file is opened;
    with ``check_files``, every pattern must match one.
    """
    path = Path(path)
    campaign, notes = check_campaign(read_yaml(path), path, check_files=check_files)
    for note in notes:
        logging.getLogger(__name__).warning(note)
    return campaign


def check_campaign(
    typed: Any, path: Path, *, check_files: bool = True
) -> tuple[Campaign, list[str]]:
    """The campaign that is ``typed`` in the file ``path``, and notes on how it was read."""
    folder = path.absolute().parent.resolve()
    if not isinstance(typed, dict):
        raise InputError(
            f"{path}: a campaign file needs the keys `target` and `reference`. "
            "`twinband init` writes one to start from."
        )
    _drop_empty(typed, _STAGE_BLOCKS)
    for radar in _blocks(typed.get("target")) + _blocks(typed.get("reference")):
        _drop_empty(radar, _RADAR_BLOCKS)
        if "files" in radar:
            radar["files"] = _from_folder(radar["files"], folder)
        for archive in _blocks(radar.get("archive")):
            archive["cache"] = _from_folder(archive.get("cache"), folder)
    for key in ("sounding", "freezing_level_series"):
        typed[key] = _from_folder(typed.get(key), folder)

    source, notes = str(path), []
    if isinstance(typed.get("events"), str):
        sheet = read_event_sheet(system_path(absolute(typed["events"], folder)))
        source += f" (events from {typed['events']})"
        typed["events"], notes = sheet.events, sheet.notes
    times = [event.get(key) for event in _blocks(typed.get("events")) for key in ("start", "end")]
    try:
        campaign = Campaign.model_validate(typed, context={"date_order": date_order(times)})
    except ValidationError as error:
        problems = [*explain(error, Campaign, typed), *notes]
        separator = "\n  " if len(problems) > 1 else " "
        raise InputError(separator.join([f"{source}:", *problems])) from None

    if campaign.sounding is not None:
        read_sounding(system_path(campaign.sounding))
    if campaign.freezing_level_series and (
        own := [repr(e.name) for e in campaign.events or [] if not e.freezing_level_series]
    ):
        notes.append(
            "Events that keep their own `freezing_level_m`, and not the series: "
            f"{', '.join(own[:5])}{', …' * (len(own) > 5)}."
        )
    if check_files:
        for one in campaign.radars:
            one.find_files()
    return campaign, notes


def _blocks(typed: Any) -> list[dict[str, Any]]:
    return [block for block in as_list(typed) or [] if isinstance(block, dict)]


def _drop_empty(block: dict[str, Any], keys: tuple[str, ...]) -> None:
    """A heading whose settings are all commented out means the defaults."""
    for key in keys:
        if block.get(key) is None:
            block.pop(key, None)


def _from_folder(typed: Any, folder: Path) -> Any:
    if isinstance(typed, list):
        return [_from_folder(item, folder) for item in typed]
    return absolute(typed, folder) if isinstance(typed, str) and typed else typed
