from typing import Annotated

import typer

HOST_HELP = "The address to listen on. Beyond loopback, set VOLTSITE_PASSWORD or pass --proxy-authenticates."
PROXY_HELP = "A proxy signs people in, and nothing else can reach this port."
NAME_HELP = "A further name by which browsers reach the server. Give it once for each."


def serve(
    host: Annotated[str, typer.Option(help=HOST_HELP)] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8050,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
    proxy_authenticates: Annotated[bool, typer.Option("--proxy-authenticates", help=PROXY_HELP)] = False,
    allow_host: Annotated[list[str] | None, typer.Option(metavar="NAME", help=NAME_HELP)] = None,
) -> None:
    """Open the dashboard."""
    import app

    app.serve(
        host, port, not no_browser, proxy_authenticates=proxy_authenticates, allowed_hosts=allow_host or ()
    )
