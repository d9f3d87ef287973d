"""The link that `uclab ui` prints, opened in a real browser."""

import io
import re
import signal

import pytest
from matplotlib.image import imread

from tests.browser import chromium_page
from tests.commands import Command, free_port, sync_here, wait_for
from tests.stores import store_study
from tracking import Results
from tracking.exports import write_report
from tracking.store.snapshot import Snapshot

pytestmark = pytest.mark.slow

LAPTOP = {"width": 1280, "height": 720}
LABEL = "<i>a swarm</i> whose *name* is long"


def is_painted(element):
    """The preview is a sandboxed frame, which stays white for a moment after its page has come."""
    return (imread(io.BytesIO(element.screenshot()))[..., :3] < 0.5).mean() > 0.01


def test_the_link_shows_costs_on_the_first_screen_and_leads_to_charts_and_the_report(
    workspace, tmp_path, no_pictures
):
    from playwright.sync_api import expect

    swept = {"name": "bpso", "label": LABEL, "grid": {"particles": [2, 4]}}
    swept["params"] = {"iterations": 5}
    folder = store_study(workspace, name="a/b", cases=["kazarlis-10"], algorithms=[swept], trials=2)
    write_report(Snapshot(folder))
    sync_here(folder)
    winner = Results(folder).summary.sort_values("mean").iloc[0]

    with Command(tmp_path, "ui", "--port", free_port()) as command, chromium_page() as page:
        page.set_viewport_size(LAPTOP)
        link = wait_for(lambda: re.search(r"a/b: (http://127\.0\.0\.1:\S+)\n", command.out))[1]
        page.goto(link)
        best = page.locator('.ag-row[row-index="0"] [col-id="metrics.`best`"]')
        assert float(best.inner_text()) == winner["best"]
        expect(best).to_be_in_viewport(ratio=1)
        page.get_by_text("2 matching runs").wait_for()
        assert page.locator("strong", has_text=LABEL).count() == 1  # The finding's winner.
        report = page.get_by_role("link", name="Report", include_hidden=True).get_attribute("href")

        page.set_viewport_size({"width": 1600, "height": 1400})  # Charts load once they are seen.
        page.locator('label:has(input[value="CHART"])').click()
        page.locator(".parcoords .dimension").first.wait_for()
        page.locator(".js-plotly-plot .scatterlayer .js-line").nth(1).wait_for(state="attached")

        page.set_viewport_size(LAPTOP)
        page.goto(link.partition("#")[0] + report)
        answer = page.frame_locator("iframe").locator("#answer")
        assert f"{winner['mean']:,.2f}" in answer.inner_text()
        wait_for(lambda: is_painted(page.locator("iframe")))
        page.get_by_text("best_schedule.png").first.click()
        page.wait_for_function("[...document.images].some(image => image.naturalWidth == 950)")
        command.process.send_signal(signal.SIGINT)
        command.finish(130)
