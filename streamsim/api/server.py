"""A live campaign's HTTP routes."""

import asyncio
import hmac
import json
from collections.abc import Callable
from typing import Any

from fastapi import Depends, FastAPI, HTTPException, Request, Response
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException as RoutingError
from starlette.requests import ClientDisconnect

from streamsim.api.status import status_of
from streamsim.campaign.campaign import Campaign
from streamsim.campaign.messages import ANSWER_SCHEMA, SCHEMA
from streamsim.version import __version__

REQUEST_BYTES = 1 << 16
_OUTCOMES = {
    401: "The token is missing or wrong.",
    413: f"The request has more than {REQUEST_BYTES:,} bytes.",
    422: "The event was refused, and changed nothing.",
    503: "The campaign has stopped. Send the event again, with its id, once it is resumed.",
}


class _Token(HTTPBearer):
    def __init__(self, token: str) -> None:
        super().__init__(scheme_name="token", auto_error=False)
        self._token = token.encode(errors="surrogateescape")

    async def __call__(self, request: Request) -> None:  # type: ignore[override]
        given = await super().__call__(request)
        if not hmac.compare_digest(given.credentials.encode("latin-1") if given else b"", self._token):
            raise HTTPException(401, _OUTCOMES[401], {"WWW-Authenticate": "Bearer"})


def app_of(campaign: Campaign, token: str, stop: Callable[[Exception], None]) -> FastAPI:
    """Events are decided one at a time, on the event loop. `stop` gets the fault that ends the campaign."""
    app = FastAPI(
        title="streamsim", version=__version__, openapi_url=None, dependencies=[Depends(_Token(token))]
    )

    def responses(*codes: int) -> dict[int | str, dict[str, Any]]:
        return {code: {"description": _OUTCOMES[code]} for code in codes}

    def unless_stopped(call: Callable[[], Any]) -> Any:
        try:
            return call()
        except Exception as fault:
            stop(fault)
            raise HTTPException(503, _OUTCOMES[503]) from fault

    @app.exception_handler(RoutingError)
    async def error(_: Request, fault: RoutingError) -> Response:
        return _json({"error": fault.detail}, fault.status_code, fault.headers)

    answered = {"content": {"application/json": {"schema": ANSWER_SCHEMA}}}
    body = {
        "requestBody": {"required": True, "content": {"application/json": {"schema": SCHEMA}}},
        "responses": {"200": answered, "422": answered},
    }

    @app.post("/events", responses=responses(*_OUTCOMES), openapi_extra=body)
    async def event(request: Request) -> Response:
        """Answer one event, as `streamsim decide --events` does."""
        text = await _text_of(request)
        answer = unless_stopped(lambda: campaign.answer(text))
        return _json(answer, 422 if "error" in answer else 200)

    @app.get("/status", responses=responses(401, 503))
    async def status() -> Response:
        """Where the campaign stands, as `streamsim status --json` shows it."""
        unless_stopped(campaign._session.require_open)
        return _json(status_of(campaign._session.state, campaign.log).to_dict())

    @app.get("/openapi.json", include_in_schema=False)
    async def schema() -> Response:
        return _json(app.openapi())

    return app


async def _text_of(request: Request) -> str:
    body = bytearray()
    try:
        async for piece in request.stream():
            body += piece
            if len(body) > REQUEST_BYTES:
                raise HTTPException(413, _OUTCOMES[413])
        return body.decode(json.detect_encoding(body))
    except (UnicodeError, ClientDisconnect):
        raise HTTPException(422, "The request is not whole, or is not in UTF-8.") from None
    except asyncio.CancelledError:  # the server is stopping, and has waited long enough for the rest
        raise HTTPException(503, _OUTCOMES[503]) from None


def _json(content: Any, code: int = 200, headers: Any = None) -> Response:
    """In ASCII, which can spell any name."""
    return Response(json.dumps(content), code, headers, "application/json")
