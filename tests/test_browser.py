"""A notebook in real JupyterLab."""

import json
import os
import shutil
import subprocess
import sys
import time

import pytest

from maintlab.workbook.cli import main

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(
    not CHROMIUM, reason="no Chromium on PATH: JupyterLab is not tested"
)


@pytest.fixture
def lab(tmp_path):
    """The address of notebook 00 in a JupyterLab of our own, on the loopback interface."""
    main(["init", str(tmp_path / "copy")])
    folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"),
        "--LabApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    environment = os.environ | {name: str(tmp_path / name) for name in folders}
    with subprocess.Popen(command, cwd=tmp_path / "copy", env=environment) as server:
        try:
            while not list(tmp_path.glob("*/jpserver-*-open.html")):
                assert server.poll() is None
                time.sleep(0.1)
            info = json.loads(next(tmp_path.glob("*/jpserver-*.json")).read_text())
            yield f"{info['url']}lab/tree/notebooks/00_start_here.ipynb?token={info['token']}"
        finally:
            server.terminate()


def test_a_slider_changes_the_picture(lab):
    from playwright.sync_api import expect, sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page(
            viewport={"width": 1300, "height": 9000}
        )
        page.set_default_timeout(180_000)
        page.goto(lab)
        context = "window.jupyterapp?.shell.currentWidget?.sessionContext"
        page.wait_for_function(f"{context}?.session?.kernel?.status === 'idle'")
        page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")
        expect(page.locator("img.widget-image")).to_have_count(1, timeout=180_000)
        picture = page.locator("img.widget-image").first
        before, source = picture.screenshot(), picture.get_attribute("src")
        page.locator(".noUi-handle").first.press("ArrowRight")
        expect(picture).not_to_have_attribute("src", source, timeout=60_000)
        expect(page.locator(".widget-readout").first).to_have_text("2.600")
        assert picture.screenshot() != before
