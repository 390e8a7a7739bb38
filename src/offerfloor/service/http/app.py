"""Puts the API together."""

from functools import cache
from importlib.metadata import version

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from offerfloor.service.http import (
    audit_routes,
    change_routes,
    event_routes,
    health_routes,
    offer_routes,
    openapi,
    problems,
    report_routes,
    supplier_routes,
    webhook_routes,
)
from offerfloor.service.http.guard import Guard
from offerfloor.service.http.metrics import Metrics
from offerfloor.service.node import Node
from offerfloor.service.web.console import add_console

_DESCRIPTION = (
    "Check offers against NYISO Offer Floors, record events and follow changes. This is not NYISO software.\n\n"
    "Prices are $/kW-month. Prices and MW are exact, and are written as strings. "
    "A server that has no tokens needs none, and answers only on loopback."
)


def create_app(node: Node) -> FastAPI:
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
        supplier_routes,
        change_routes,
        webhook_routes,
    ):
        app.include_router(routes.router)
    add_console(app)
    for error in (HTTPException, RequestValidationError):
        app.add_exception_handler(error, problems.handle)
    app.add_middleware(Guard, node=node, metrics=app.state.metrics)
    document = cache(lambda has_tokens: openapi.document(app, has_tokens))
    app.openapi = lambda: document(node.tokens.any_issued())  # type: ignore[method-assign]
    return app
