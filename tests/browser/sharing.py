"""What the tests of a shared server and of its workers have in common."""

import json
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

import psutil

from benchmarks.served import until
from benchmarks.viewer import Viewer
from tests.browser.screen import ENDLESS


def fetch(url, headers=None, body=None):
    """The status and the content."""
    try:
        with build_opener(ProxyHandler({})).open(Request(url, body, headers or {}), timeout=180) as reply:
            return reply.status, reply.read()
    except HTTPError as refusal:
        with refusal:
            return refusal.code, refusal.read()


def health(server, headers=None):
    status, content = fetch(f"{server.url}/health", headers)
    return status, json.loads(content)


def about_to_run(server, password="", settings=ENDLESS, **address):
    viewer = Viewer(server.url, password)
    viewer.change("address", "data", urlencode({"draft": json.dumps(settings)} | address))
    return viewer


def told(viewer):
    """What the page says of its run."""
    viewer.change("asked", "data", {"run": viewer.value("watch"), "at": 0, "chart": False})
    return json.dumps([viewer.value("live-status", "children"), viewer.value("answered")["problem"]])


def kill(pid):
    """Kill a process that a test started, and wait until its children have followed by themselves."""

    def is_gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    process = psutil.Process(pid)
    family = [process, *process.children(recursive=True)]
    process.kill()
    until(lambda: all(map(is_gone, family)))
    return family[1:]
