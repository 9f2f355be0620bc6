"""Who may reach a page, its audio and its sockets, and how often."""

import hmac
import ipaddress
import time
from collections.abc import Iterable

from aiohttp import web
from aiohttp.typedefs import Handler

REQUESTS_PER_SECOND, REQUEST_BURST = 50, 300  # of all operators together; loading a page takes 20
LOCAL_NAMES = ("localhost",)

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "private, no-cache",
}


class RateLimit:
    """A token bucket."""

    def __init__(self, per_second: float, burst: int) -> None:
        self._per_second, self._burst = per_second, burst
        self._left, self._counted = float(burst), time.monotonic()

    def allows(self) -> bool:
        now = time.monotonic()
        self._left = min(self._burst, self._left + (now - self._counted) * self._per_second)
        self._counted = now
        if self._left < 1:
            return False
        self._left -= 1
        return True


class Guard:
    """The token comes once in the address, and from then on in a cookie. Scripts send it as a bearer."""

    def __init__(self, token: str, host_names: Iterable[str] = ()) -> None:
        self._token = token
        self._host_names = {*LOCAL_NAMES, *(name.lower() for name in host_names)}
        # Counted only once the token is right, so that a stranger cannot use up the operators' share.
        self._rate = RateLimit(REQUESTS_PER_SECOND, REQUEST_BURST)

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if not self._is_our_host(request):
            raise web.HTTPForbidden(text="This host name is not allowed; use the address that was printed.")
        if not _is_our_origin(request):
            raise web.HTTPForbidden(text="Requests from other sites are refused.")
        if not self._has_token(request):
            raise web.HTTPUnauthorized(
                text="トークン付きのアドレスを開いてください。\nOpen the whole address, with its token."
            )
        if not self._rate.allows():
            raise web.HTTPTooManyRequests(
                text="Too many requests; wait a second.", headers={"Retry-After": "1"}
            )
        response = await handler(request)
        if self._matches(request.query.get("token", "")) and not response.prepared:
            response.set_cookie(_cookie_name(request), self._token, httponly=True, samesite="Lax")
        return response

    def _is_our_host(self, request: web.Request) -> bool:
        """Any numeric address passes: DNS rebinding, which this is against, needs a name."""
        try:
            host = request.url.host or ""
            return host in self._host_names or bool(ipaddress.ip_address(host))
        except ValueError:
            return False

    def _has_token(self, request: web.Request) -> bool:
        offered = (
            request.query.get("token", ""),
            request.cookies.get(_cookie_name(request), ""),
            request.headers.get("Authorization", "").removeprefix("Bearer "),
        )
        return any(map(self._matches, offered))

    def _matches(self, offered: str) -> bool:
        return offered.isascii() and hmac.compare_digest(offered, self._token)


def _cookie_name(request: web.Request) -> str:
    # Browsers share cookies between ports, and two editors may be open at once.
    return f"captionbox-{request.url.port}"


def _is_our_origin(request: web.Request) -> bool:
    """Browsers name the origin of every write and socket. https is for a proxy that adds TLS."""
    return request.headers.get("Origin") in (None, f"http://{request.host}", f"https://{request.host}")
