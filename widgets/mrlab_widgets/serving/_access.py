"""Who may use `mrlab serve`: the address, the token, and the checks that every request passes."""

import hmac
import ipaddress
import os
import re
import secrets
import socket
from dataclasses import dataclass, field
from http.client import responses
from typing import Any
from urllib.parse import quote, urlsplit

from tornado import web

from mrlab.errors import MrlabError

TOKEN_VARIABLE = "MRLAB_TOKEN"
VISITOR_COOKIE = "mrlab-visitor"
# The browser itself then refuses other hosts. Voila and anywidget need inline, evaluated and blob: scripts.
CONTENT_POLICY = (
    "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; "
    "object-src 'none'; base-uri 'self'; form-action 'self'; frame-ancestors 'self'"
)


def is_loopback(name: str) -> bool:
    try:
        return ipaddress.ip_address(name.strip("[]")).is_loopback
    except ValueError:
        return name == "localhost"


@dataclass(frozen=True)
class Access:
    address: str
    token: str = field(default="", repr=False)
    token_is_new: bool = False
    # What the cookie of an admitted browser holds, so that the token itself is sent only once.
    ticket: str = field(default_factory=secrets.token_urlsafe, repr=False)

    @classmethod
    def choose(cls, host: str, token: str | bool | None) -> "Access":
        """`token` is the token itself, True to require one, False to go without, or None if nothing was said."""
        preset = os.environ.pop(TOKEN_VARIABLE, "")  # Taken out, or every kernel would inherit it.
        address = _resolve(host)
        if isinstance(token, str):
            if not token.strip():
                raise MrlabError("The token is empty. Give --token by itself to have one made.")
            return cls(address, token)
        if token is False:
            return cls(address)
        if preset.strip():
            return cls(address, preset)
        if token:
            return cls(address, secrets.token_hex(24), token_is_new=True)
        if not is_loopback(address):
            raise MrlabError(
                f"Other computers can reach {host}. Add --token to admit only people who have the link, "
                "or --no-token to admit everyone."
            )
        return cls(address)

    def greeting(self, port: int) -> str:
        lines = [f"mrlab is running at {self.link(port, with_token=self.token_is_new)}"]
        if self.token and not self.token_is_new:
            lines.append("Visitors are asked for the token that you set.")
        if ipaddress.ip_address(self.address).is_unspecified:
            lines.append(f"From another computer, use this one's name ({socket.gethostname()}) in that address.")
        if not is_loopback(self.address):
            who = "anyone with the token" if self.token else "anyone"
            lines.append(f"It is open to {who} who can reach this computer, and the traffic is not encrypted.")
        return "\n".join([*lines, "Press Ctrl-C to stop it."])

    def link(self, port: int, with_token: bool) -> str:
        address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.address, self.address)
        query = f"?token={quote(self.token, safe='')}" if with_token and self.token else ""
        return f"http://{f'[{address}]' if ':' in address else address}:{port}/{query}"


def _resolve(host: str) -> str:
    """The address to bind, so that the one judged is the one used."""
    try:
        found = socket.getaddrinfo(host.strip("[]"), None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise MrlabError(f"{host!r} is not an address. Give --host one of this computer's, or 0.0.0.0.") from None
    return str(min(found, key=lambda entry: entry[0] != socket.AF_INET)[4][0])


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode(errors="replace"))


class Guarded(web.RequestHandler):
    """The base of every handler. It checks the host name, the origin and the token, and tells visitors apart."""

    visitor: str

    def set_default_headers(self) -> None:
        self.clear_header("Server")
        self.set_header("Content-Security-Policy", CONTENT_POLICY)
        self.set_header("X-Content-Type-Options", "nosniff")
        self.set_header("Referrer-Policy", "same-origin")
        self.set_header("Cache-Control", "no-store")

    async def prepare(self) -> None:
        access: Access = self.settings["access"]
        request = self.request
        # Otherwise a web page could point a name of its own at loopback, and read the replies.
        if not access.token and is_loopback(access.address) and not is_loopback(request.host_name):
            raise web.HTTPError(403)
        origin = request.headers.get("Origin")
        if origin is not None and origin.lower().partition("://")[2] != request.host.lower():
            raise web.HTTPError(403)
        if access.token:
            self._check_token(access)
        self.visitor = self.get_cookie(VISITOR_COOKIE, "")

    def _check_token(self, access: Access) -> None:
        cookie = f"mrlab-ticket-{self.settings['port']}"  # Browsers share cookies between ports.
        # Not get_argument, which would quote a malformed token in the log.
        offered = self.request.query_arguments.get("token", [b""])[-1].decode(errors="replace")
        if _same(offered, access.token):
            self._remember(cookie, access.ticket)
            self.redirect(urlsplit("/" + self.request.path.lstrip("/\\")).path)  # Off the address bar.
            raise web.Finish
        if not _same(self.get_cookie(cookie, ""), access.ticket):
            raise web.HTTPError(401)

    def recognise_visitor(self) -> None:
        """Give a new browser the random name under which its kernels are kept."""
        if not re.fullmatch("[0-9a-f]{32}", self.visitor):
            self.visitor = secrets.token_hex(16)
            self._remember(VISITOR_COOKIE, self.visitor)

    def _remember(self, name: str, value: str) -> None:
        is_encrypted = self.request.headers.get("X-Forwarded-Proto") == "https"
        self.set_cookie(name, value, httponly=True, samesite="Lax", secure=is_encrypted)

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        page = self.settings["voila_jinja2_env"].get_template("error.html")
        wrong_token = "token" in self.request.query_arguments
        message = responses.get(status_code, "Error")
        self.finish(page.render(status_code=status_code, status_message=message, base_url="/", wrong_token=wrong_token))

    def log_exception(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        """Tornado would log the query, which may hold the token."""
        if error is not None and not isinstance(error, web.HTTPError):
            self.settings["voila"].log.error("Could not serve %r", self.request.path, exc_info=error)
