"""Who may use the server. The guard stands in front of Flask, so that no route can be left out."""

import hashlib
import hmac
import ipaddress
import socket
from collections.abc import Iterable
from typing import NamedTuple
from urllib.parse import urlsplit
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug import Request, Response

from model.errors import refusal
from model.notices import notice


class Access(NamedTuple):
    """The default serves this machine alone. `proxied` are the sites that a proxy may serve us as."""

    password: str = ""
    own_names: frozenset[str] = frozenset()
    proxied: frozenset[str] = frozenset()

    def knows(self, host: str) -> bool:
        """Another site can point its own name at this server, but it cannot pose as an IP address."""
        name = _name_in(host)
        names = {"localhost", *self.own_names, *map(_name_in, self.proxied)}
        return bool(name) and (name in names or _address(name) is not None)

    def is_own_page(self, origin: str, host: str) -> bool:
        return origin.lower().partition("://")[2] in {host.lower(), *self.proxied}

    def is_password(self, given: str) -> bool:
        ours, theirs = (
            hashlib.sha256(text.encode(errors="replace")).digest() for text in (self.password, given)
        )
        return hmac.compare_digest(ours, theirs)


def access_for(host: str, password: str, proxy_authenticates: bool, allowed: Iterable[str]) -> Access:
    """Refuses to serve other machines unless somebody asks who they are."""
    proxied = frozenset(site.lower() for site in allowed)
    for site in proxied:
        if not _name_in(site) or any(sign in site for sign in "/*, "):
            problem = notice("--allow-host takes a name such as plans.example.org, not $site.", site=site)
            raise refusal(problem)
    address = _address(host)
    on_loopback = host == "localhost" or bool(address and address.is_loopback)
    if (proxied or not on_loopback) and not (password or proxy_authenticates):
        problem = notice(
            "Other machines could read and delete every plan. Set a password in VOLTSITE_PASSWORD, "
            "or pass --proxy-authenticates if a proxy in front of voltsite signs people in."
        )
        raise refusal(problem)
    own_names = () if on_loopback else (host.lower(), socket.gethostname().lower())
    return Access(password, frozenset(own_names), proxied)


def guarded(application: WSGIApplication, access: Access) -> WSGIApplication:
    def guard(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        return (_rejection(Request(environ), access) or application)(environ, start_response)

    return guard


def forbid_framing(response: Response) -> Response:
    """Another site could lay its own page over ours, and have its visitors press our buttons."""
    response.headers["X-Frame-Options"] = "SAMEORIGIN"
    return response


def _rejection(request: Request, access: Access) -> Response | None:
    host = request.headers.get("Host", "")
    if not access.knows(host):
        return Response("voltsite does not answer to this name. Start it with --allow-host NAME.\n", 400)
    if request.origin is not None and not access.is_own_page(request.origin, host):
        return Response("voltsite takes no request from another site's page.\n", 403)
    given = request.authorization
    if access.password and not access.is_password((given and given.password) or ""):
        challenge = {"WWW-Authenticate": 'Basic realm="voltsite", charset="UTF-8"'}
        return Response("voltsite needs its password. Any user name will do.\n", 401, challenge)
    return None


def _name_in(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None
