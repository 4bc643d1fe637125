"""A real browser, for the pages."""

import os
import shutil
import subprocess
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.programs import lacking

PRINT = "dispatchEvent(new Event('beforeprint'))"
"""Makes a page draw all its plots."""

_QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
_QUIET += ["--disable-component-update", "--disable-sync"]


def _program():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    return found or lacking("needs Chromium on the PATH")


@contextmanager
def chromium():
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=_program(), args=_QUIET) as browser,
    ):
        yield browser


def rendered(page, scratch):
    """The page's HTML after its scripts have run, with all its plots drawn."""
    (printing := scratch / "printing.html").write_bytes(page.read_bytes() + f"<script>{PRINT}</script>".encode())
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [_program(), "--headless", *_QUIET, *as_root, f"--user-data-dir={scratch / 'browser'}", "--dump-dom"]
    return subprocess.run([*command, printing.as_uri()], capture_output=True, text=True, check=True, timeout=180).stdout
