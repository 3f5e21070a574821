"""The manual's commands, examples and links."""

import re
from dataclasses import replace

import pytest
from campaigns import ROOT, call

from twinband.simulate import demo_scenarios, write_campaign

PAGES = [ROOT / "README.md", ROOT / "results" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_tutorial_runs_as_written(tmp_path):
    squall = replace(demo_scenarios()["squall-line"], n_sweeps=1, n_rays=60)
    write_campaign(tmp_path / "demo", {"squall": squall})
    (tmp_path / "demo" / "target").rename(tmp_path / "xband")
    (tmp_path / "demo" / "reference").rename(tmp_path / "sband")
    printed = []
    for language, text in blocks("docs/tutorial.md"):
        if language == "yaml":
            assert (tmp_path / "campaign.yaml").exists()
            (tmp_path / "campaign.yaml").write_text(text)
        else:
            printed.append(call(language, "-ec", text, cwd=tmp_path))
    assert "PHIDP" in printed[0] and "pia_coef" in printed[3]
    assert "One event cannot show" in printed[-1]
    assert len(list(tmp_path.glob("corrected/*.nc"))) == 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
