"""Decides who may see the dashboard. It stands before every page, file and WebSocket."""

import hashlib
import hmac
import ipaddress
from collections.abc import Awaitable, Callable, MutableMapping
from typing import Any
from urllib.parse import parse_qs, urlsplit

Scope = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Scope]]
Send = Callable[[Scope], Awaitable[None]]
App = Callable[[Scope, Receive, Send], Awaitable[None]]

_SAFETY_HEADERS = [
    # NiceGUI needs inline scripts and eval. Nothing may come from, or go to, another server.
    (
        b"content-security-policy",
        b"default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'",
    ),
    (b"referrer-policy", b"same-origin"),
]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Guard:
    """With a token, a visitor needs it once in the address and then has it in a cookie.

    Without one, only loopback names are served, so that a web site cannot get in by pointing its
    own name at this machine. Either way, other sites' pages are refused.
    """

    def __init__(self, app: App, token: str | None) -> None:
        self._app = app
        self._key = None if token is None else _digest(token)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        headers = {
            name.decode("latin-1"): text.decode("latin-1") for name, text in scope["headers"]
        }
        host, origin = headers.get("host", ""), headers.get("origin")
        cookie_name = f"amicity-{(scope.get('server') or ('', 0))[1]}"  # cookies ignore ports
        cookies = [part.strip().partition("=") for part in headers.get("cookie", "").split(";")]
        offered = parse_qs(scope["query_string"].decode("latin-1")).get("token", [])
        if origin is not None and origin.partition("://")[2] != host:
            await _refuse(scope, send, "Pages of other sites may not use the dashboard.")
        elif self._key is None and not is_loopback(_name_in(host)):
            await _refuse(scope, send, "Open the dashboard as localhost, or start it with --host.")
        elif scope["type"] == "http" and any(self._fits(_digest(token)) for token in offered):
            cookie = f"{cookie_name}={self._key}; HttpOnly; SameSite=Lax; Path=/"
            await _answer(send, 303, "", (b"set-cookie", cookie.encode()), (b"location", b"/"))
        elif self._key and not any(n == cookie_name and self._fits(v) for n, _, v in cookies):
            await _refuse(
                scope, send, "Open the address with the token, as the command printed it."
            )
        else:
            await self._app(scope, receive, _with_safety_headers(send))

    def _fits(self, key: str) -> bool:
        return self._key is not None and hmac.compare_digest(key.encode(), self._key.encode())


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def _name_in(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _with_safety_headers(send: Send) -> Send:
    async def sending(message: Scope) -> None:
        if message["type"] == "http.response.start":
            message["headers"] = [*message.get("headers", ()), *_SAFETY_HEADERS]
        await send(message)

    return sending


async def _refuse(scope: Scope, send: Send, reason: str) -> None:
    if scope["type"] == "websocket":
        await send({"type": "websocket.close", "code": 1008})
    else:
        await _answer(send, 403, reason, (b"content-type", b"text/plain; charset=utf-8"))


async def _answer(send: Send, status: int, text: str, *headers: tuple[bytes, bytes]) -> None:
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": text.encode()})
