"""Builds the FastAPI application from the routes, the middleware and the console."""

from functools import cache
from importlib.metadata import version

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from service.http import (
    audit_routes,
    change_routes,
    event_routes,
    health_routes,
    offer_routes,
    openapi,
    report_routes,
    webhook_routes,
)
from service.http.guard import Guard, Pages, response_for
from service.http.metrics import Metrics
from service.server.node import Node

_DESCRIPTION = (
    "Check offers against NYISO Offer Floors, record events and follow changes. This is not NYISO software.\n\n"
    "Prices are $/kW-month. Prices and MW are exact, and are written as strings. "
    "A server that has no tokens needs none, and answers only on loopback."
)


def create_app(node: Node, pages: Pages) -> FastAPI:
    async def handle(request: Request, error: Exception) -> Response:
        if isinstance(error, HTTPException) and error.status_code == 405:
            # Starlette names the methods of the first route on the path, though there may be several routes.
            methods = app.openapi()["paths"].get(request.scope["own_path"])
            error.headers = {"allow": ", ".join(methods).upper()} if methods else error.headers
        return response_for(error, request.scope, pages)

    app = FastAPIOffline(
        title="offerfloor",
        version=version("offerfloor"),
        description=_DESCRIPTION,
        redoc_url=None,
        redirect_slashes=False,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.node, app.state.metrics = node, Metrics(node)
    # Routes are tried in order, so those that are called most often come first.
    for routes in (
        offer_routes,
        health_routes,
        event_routes,
        report_routes,
        audit_routes,
        change_routes,
        webhook_routes,
    ):
        app.include_router(routes.router)
    pages.add_to(app)
    for error in (HTTPException, RequestValidationError):
        app.add_exception_handler(error, handle)
    app.add_middleware(Guard, node=node, metrics=app.state.metrics, pages=pages)
    document = cache(lambda has_tokens: openapi.document(app, has_tokens))
    app.openapi = lambda: document(node.tokens.any_issued())  # type: ignore[method-assign]
    return app
