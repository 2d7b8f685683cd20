import asyncio

import pytest

from amicity.dashboard.guard import Guard


def answer(token, kind="http", query=b"", **headers):
    """The first message that a visitor gets from a guarded application."""
    sent = []

    async def application(scope, receive, send):
        await send({"type": "http.response.start", "status": 200})

    async def send(message):
        sent.append(message)

    pairs = [(k.encode(), v.encode()) for k, v in {"host": "localhost:8350", **headers}.items()]
    scope = {"type": kind, "headers": pairs, "query_string": query, "server": ("", 8350)}
    asyncio.run(Guard(application, token)(scope, None, send))
    return sent[0]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"host": "127.0.0.1:8350", "origin": "http://127.0.0.1:8350"}, 200),
        ({"host": "[::1]:8350"}, 200),
        ({"host": "elsewhere.example"}, 403),
        ({"host": "[broken"}, 403),
        ({"origin": "http://elsewhere.example"}, 403),
    ],
)
def test_without_a_token_only_this_machines_own_pages_get_in(headers, status):
    assert answer(None, **headers)["status"] == status


def test_a_token_is_asked_for_once_and_then_kept_in_a_cookie():
    assert answer("sésame")["status"] == answer("sésame", query=b"token=x")["status"] == 403
    assert answer("sésame", "websocket")["type"] == "websocket.close"
    welcome = answer("sésame", query=b"token=s%C3%A9same")
    cookie = dict(welcome["headers"])[b"set-cookie"].decode().partition(";")[0]
    assert answer("sésame", cookie=f"a=b; {cookie}", host="pi.example")["status"] == 200
    assert answer("another", cookie=cookie)["status"] == 403
