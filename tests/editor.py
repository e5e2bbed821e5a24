"""The editor's server as a user starts it, and a real Chromium to use it with."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Error, expect, sync_playwright
from support import ROOT

#: CI sets the first, so that no test is skipped, and the second to the files of a wheel.
NEEDS_BROWSER = bool(os.environ.get("RPGT_TESTS_NEED_BROWSER"))
PACKAGE = os.environ.get("RPGT_TESTS_PACKAGE", str(ROOT))
SCREEN = {"width": 1366, "height": 768}
PATIENCE_MS = 60_000

expect.set_options(timeout=PATIENCE_MS)


@dataclass
class Server:
    address: str

    @property
    def port(self):
        return urlsplit(self.address).port

    @property
    def token(self):
        return self.address.rpartition("=")[2]


@contextmanager
def running(folder, *arguments, port=0):
    command = [sys.executable, "-m", "rpgt", "edit", *arguments, f"--port={port}", "--no-browser"]
    environment = os.environ | {"PYTHONPATH": PACKAGE}
    with subprocess.Popen(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield Server(re.search(r"http://\S+", process.stdout.readline())[0])
        finally:
            process.terminate()


@contextmanager
def chromium():
    """Use the system's Chromium, or else Playwright's own."""
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    with sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=found)
        except Error:
            if NEEDS_BROWSER or found:
                raise
            pytest.skip("No Chromium was found, so the editor's page is not tested.")
        yield browser
        browser.close()


def opened(page, server):
    page.goto(server.address)
    expect(page.locator("[inert]")).to_have_count(0)
    expect(page.locator("#answers")).to_have_attribute("aria-busy", "false")
    return page


def answer(page, name):
    return page.locator(f'#answers tr[title="{name}"] td')


def field(page, label):
    return page.locator("#inspector").get_by_label(label, exact=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def tab(page, name):
    page.get_by_role("tab", name=name).click()
    return page.get_by_role("tabpanel", name=name)


def centre(page, state):
    # An answer draws the canvas again, so the state is found and measured in one step.
    script = "name => document.querySelector(name).getBoundingClientRect().toJSON()"
    box = page.evaluate(script, f'#canvas [aria-label="State {state}"] .shape')
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=6)
    page.mouse.up()
