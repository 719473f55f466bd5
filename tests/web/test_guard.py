"""Who is let in, and what a rude client costs the others."""

import asyncio
import http.client
import inspect
from urllib.parse import urlsplit

import aiohttp
import pytest

from edgebci.web import guard
from edgebci.web.guard import LONGEST_MESSAGE


@pytest.fixture(scope="module")
def address(served, tmp_path_factory):
    outside = tmp_path_factory.mktemp("web") / "outside.ebci"
    outside.touch()
    with served("demo", "--web", "-o", outside.with_name("folder")) as (_, printed):
        yield printed


def get(address, path, headers=()):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=20)
    connection.request("GET", path, headers=dict(headers))
    return connection.getresponse().status


def requests(token, own):
    """The first part of a path, a Host and an Origin; and whether they are let in. Only headers name other hosts."""
    return {
        (token, own, None): True,
        (token, own, f"http://{own}"): True,
        (token, "localhost:1", "http://localhost:1"): True,  # through a tunnel
        ("", own, None): False,
        ("x" * len(token), own, None): False,
        (token[:-1], own, None): False,
        (token + "x", own, None): False,
        (token, "elsewhere.invalid", None): False,
        (token, "elsewhere.invalid", "http://elsewhere.invalid"): False,
        (token, "localhost.elsewhere.invalid", None): False,
        (token, "192.0.2.1", None): False,
        (token, own, "http://elsewhere.invalid"): False,
        (token, own, f"http://{own}.elsewhere.invalid"): False,
        (token, own, "http://127.0.0.1:1"): False,
        (token, own, "null"): False,
    }


@pytest.mark.parametrize(
    ("route", "status"), [("", 302), ("/", 200), ("/main.js", 200), ("/files/none.ebci", 404), ("/socket", 400)]
)
def test_every_route_needs_the_token_the_host_and_the_origin(address, route, status):
    """The socket answers 400 to a request that is let in but asks for no upgrade."""
    parts = urlsplit(address)
    for (token, host, origin), is_let_in in requests(parts.path.strip("/"), parts.netloc).items():
        headers = {"Host": host} | ({"Origin": origin} if origin else {})
        assert get(address, f"/{token}{route}", headers) == (status if is_let_in else 403), (token, headers)


def misjudged(source):
    """The requests on which the guard in this source is wrong."""
    exec(source, module := {})
    own = module["Guard"](module["Address"]())
    cases = requests(own.token, "127.0.0.1:8765").items()
    return [case for case, is_let_in in cases if (own.refusal(f"/{case[0]}/", *case[1:]) is None) != is_let_in]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("if not hmac.compare_digest(", "if False and not hmac.compare_digest("),
        ("hmac.compare_digest(", "bytes.startswith("),
        ("if not host or not self._is_own(host):", "if not host:"),
        ("host in self.names", "host.startswith(tuple(self.names))"),
        ("(address.is_loopback or self.address.is_everywhere)", "True"),
        ("origin is not None and", "False and"),
        ('origin.lower() != f"http://{host.lower()}"', 'not origin.startswith(f"http://{host}")'),
    ],
)
def test_those_requests_show_a_weakened_check(old, new):
    source = inspect.getsource(guard)
    assert not misjudged(source) and misjudged(source.replace(old, new))


@pytest.mark.parametrize("path", ["../server.py", "..%2Fserver.py", "files/..%2Foutside.ebci"])
def test_no_path_leads_out_of_the_page_or_the_folder(address, path):
    assert get(address, urlsplit(address).path + path) == 404


@pytest.mark.parametrize("messages", [["x" * (LONGEST_MESSAGE + 1)], ["{}"] * 1000], ids=["size", "rate"])
def test_too_much_ends_that_connection_alone(address, messages):
    async def talk():
        async with aiohttp.ClientSession() as session, asyncio.timeout(30):
            polite, rude = [await session.ws_connect(address + "socket") for _ in range(2)]
            for message in messages:
                await rude.send_str(message)
            async for _ in rude:
                pass
            return rude.closed, (await polite.receive()).type

    assert asyncio.run(talk()) == (True, aiohttp.WSMsgType.TEXT)
