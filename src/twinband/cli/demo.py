"""The ``demo`` command."""

from pathlib import Path
from typing import Annotated

import typer

from twinband.errors import InputError


def demo(
    out: Annotated[Path, typer.Option(help="Folder for the demo.", metavar="DIR")] = Path(
        "twinband-demo"
    ),
) -> None:
    """Simulate a small campaign with known coefficients, and measure them."""
    from twinband.cli.terminal import Terminal, as_text, interval, load_summary
    from twinband.pipeline.runtime.folder import claim
    from twinband.pipeline.runtime.launch import Listener, Options, run_campaign
    from twinband.season.review import Season
    from twinband.storage.files import atomic_path, read_json
    from twinband.storage.records import load_record

    claim(out).release()
    folder = out / "campaign"
    truth = folder / "truth" / "coefficients.json"
    with Terminal() as terminal:
        if not truth.exists():
            from twinband.simulate import demo_scenarios, write_campaign

            if folder.exists():
                raise InputError(f"{folder} is not the demo's. Name another folder with --out.")
            terminal.say("Simulating a campaign of X- and S-band sweeps.")
            with atomic_path(folder) as scratch:
                write_campaign(scratch, demo_scenarios())
        terminal.say(f"Running: twinband run {folder / 'campaign.yaml'} --out {out}")
        listener = Listener(terminal.progress, terminal.say)
        run_campaign(folder / "campaign.yaml", out, Options(cores=None), listener)

    true = {event["event"]: event for event in read_json(truth)["events"]}
    terminal.say("Simulated storms. Coefficients are in dB/deg, with 95 % intervals.")
    for name, symbol in (("alpha", "α"), ("gamma", "γ")):
        lines = []
        for row in load_summary(out).rows:
            others = true.get(row.event, {}).get(name), getattr(row, f"{name}_published")
            cells = (as_text(value, name) for value in others)
            lines.append((row.event, row.status, interval(row, name), *cells))
        terminal.say("")
        headings = "event", "status", f"{symbol} found", f"{symbol} true", "paper's recipe"
        terminal.table(headings, lines)
    season = load_record(Season, out / "work" / "season.json")
    for mean in season.campaign:
        alpha, gamma = interval(mean, "alpha"), interval(mean, "gamma")
        terminal.say(f"\nThe mean of {mean.n_events} events: α {alpha}, γ {gamma}.")
    for offsets in season.calibration:
        if step := offsets.zdr_step_db:
            terminal.say(f"The ZDR offset stepped by {step:+.2f} dB before {offsets.event}.")
    terminal.say(f"\nRead {out / 'report.html'} next.")
