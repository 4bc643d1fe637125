"""A real browser, for the pages."""

import os
import shutil
import subprocess

import pytest

_QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
_QUIET += ["--disable-component-update", "--disable-sync"]


def rendered(page, scratch):
    """The page's HTML after its scripts have run."""
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not browser:
        pytest.fail("needs Chromium") if os.environ.get("CI") else pytest.skip("needs Chromium on the PATH")
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [browser, "--headless", *_QUIET, *as_root, f"--user-data-dir={scratch / 'browser'}", "--dump-dom"]
    return subprocess.run([*command, page.as_uri()], capture_output=True, text=True, check=True, timeout=180).stdout
