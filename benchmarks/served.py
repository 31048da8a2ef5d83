"""A real server and a real browser, for the benchmarks and the browser tests."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import Browser, sync_playwright

APP = Path(__file__).resolve().parents[1] / "app.py"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-gpu"]


class Server(NamedTuple):
    url: str
    home: Path
    pid: int

    @property
    def log(self) -> str:
        return (self.home / "server.log").read_text("utf-8")


@contextmanager
def serving(home: Path) -> Iterator[Server]:
    """`python app.py` on a free loopback port, with its library in `home`."""
    command = [sys.executable, str(APP), "--port", "0", "--no-browser"]
    environment = os.environ | {"VOLTSITE_HOME": str(home)}
    with (
        (home / "server.log").open("w") as log,
        subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=log, text=True) as process,
    ):
        try:
            address = process.stdout and re.search(r"http://\S+", process.stdout.readline())
            if not address:
                raise RuntimeError(f"The server did not start:\n{(home / 'server.log').read_text('utf-8')}")
            yield Server(address[0], home, process.pid)
        finally:
            process.terminate()


@contextmanager
def chromium(path: str | None = None) -> Iterator[Browser]:
    path = path or shutil.which("chromium") or shutil.which("google-chrome")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=QUIET) as browser,
    ):
        yield browser
