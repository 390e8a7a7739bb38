"""Routes about generators and Pivotal Suppliers."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from service.http import reports
from service.http.exchange import report
from service.http.queries import Page
from service.reports.deadlines import DeadlineRow
from service.reports.suppliers import GeneratorRow, SupplierRow

router = APIRouter(prefix="/v1", tags=["Generators"])


@router.get("/generators", response_model=Page[GeneratorRow])
async def list_generators(request: Request, query: Annotated[reports.GeneratorsQuery, Query()]) -> Response:
    """Each generator's floor, exemption tests, mitigated kW and offer cap in a month."""
    return await report(request, query)


@router.get("/suppliers", response_model=Page[SupplierRow])
async def list_suppliers(request: Request, query: Annotated[reports.SuppliersQuery, Query()]) -> Response:
    """The UCAP that each party Controls in NYC and G-J, and whether it is a Pivotal Supplier."""
    return await report(request, query)


@router.get("/deadlines", response_model=Page[DeadlineRow])
async def list_deadlines(request: Request, query: Annotated[reports.DeadlinesQuery, Query()]) -> Response:
    """The dates that the tariff sets for cost requests, host-load sales, outage reviews and expiring measures."""
    return await report(request, query)
