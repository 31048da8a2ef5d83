"""The server as a process."""

import socket
from urllib.request import ProxyHandler, build_opener

import psutil

from benchmarks.served import serving


def test_a_busy_port_gets_a_clear_message(run_cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refused = run_cli("serve", "--port", port, "--no-browser")
    assert refused.status == 2
    assert f"Port {port} is in use" in refused.err and "--port" in refused.err


def test_a_solver_stands_by_from_the_start_and_dies_with_a_killed_server(tmp_path):
    with serving(tmp_path) as server:
        with build_opener(ProxyHandler({})).open(f"{server.url}/assets/map.js") as reply:
            assert b"voltsiteMap" in reply.read()
        process = psutil.Process(server.pid)
        children = process.children(recursive=True)
        assert any("spawn_main" in " ".join(child.cmdline()) for child in children)
        process.kill()
    _gone, left = psutil.wait_procs(children, timeout=10)
    assert [child for child in left if child.status() != psutil.STATUS_ZOMBIE] == []
