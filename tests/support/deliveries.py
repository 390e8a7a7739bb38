"""Webhook delivery in the test's own process, at a time that the test chooses."""

import asyncio
import ssl
from pathlib import Path

from events.values.times import parse_time
from service.server.node import Node, Settings
from service.server.webhooks.delivery import Deliverer
from service.server.webhooks.registry import WebhookRequest, Webhooks
from service.server.webhooks.sending import new_client

SERVER_URL = "http://127.0.0.1:8000"


def add_webhook(market, receiver, at="2015-06-01T00:00", **fields):
    return Webhooks(market.application).add(WebhookRequest(url=receiver.url, **fields), parse_time(at))


def deliver(db, receiver, at="2015-06-01T00:00", prepare=lambda node: None):
    """Starts a node, lets each webhook send what is due at that time, and stops it. Returns the new bodies."""

    async def run():
        node = Node(Settings(Path(db), "127.0.0.1", 0, public_url=SERVER_URL))
        prepare(node)
        async with new_client(ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)) as client:
            for hook in Webhooks(node.application).all():
                deliverer = Deliverer(node, client, hook, lambda: parse_time(at))
                while not await deliverer.step():
                    pass
        await node.close()

    known = len(receiver.received)
    asyncio.run(run())
    return receiver.bodies()[known:]
