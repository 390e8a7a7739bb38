"""Three real brokers and a controller. Each broker reaches the controller through a relay that can be cut."""

import asyncio
import os
import secrets
import signal
import socket
import threading
from contextlib import suppress

from service.kafka.leadership import survey
from service.server.backend import Unavailable
from tests.support.broker import Broker
from tests.support.server import eventually


class Relay:
    """A TCP relay. While `flowing` is clear it passes nothing on, like a network that has stalled."""

    def __init__(self, target_port):
        self._target = "127.0.0.1", target_port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.flowing = threading.Event()
        self.flowing.set()
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self.flowing.set()
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                try:
                    far = socket.create_connection(self._target)
                except OSError:
                    near.close()
                    continue
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    def _pump(self, source, sink):
        with suppress(OSError):
            while (data := source.recv(1 << 16)) and self.flowing.wait():
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
        source.close()


class Member(Broker):
    def __init__(self, folder, cluster_id):
        folder.mkdir()
        super().__init__(folder)
        self.environment = {"KAFKA_CLUSTER_ID": cluster_id}


class Cluster:
    def __init__(self, folder):
        cluster_id = "A" + secrets.token_urlsafe(16)[1:]
        self.controller, *members = (Member(folder / str(node), cluster_id) for node in range(4))
        self.brokers = dict(enumerate(members, 1))
        self.relays = {node: Relay(self.controller.port) for node in self.brokers}
        self.address = ",".join(member.address for member in members)
        short_timeouts = {
            "broker.session.timeout.ms": 3000,
            "broker.heartbeat.interval.ms": 500,
            "replica.lag.time.max.ms": 4000,
        }
        listener = f"CONTROLLER://{self.controller.address}"
        own = {"process.roles": "controller", "listeners": listener, "advertised.listeners": listener}
        self.controller.configure(
            short_timeouts | own | {"node.id": 0, "controller.quorum.voters": f"0@{self.controller.address}"}
        )
        for node, broker in self.brokers.items():
            own = {"process.roles": "broker", "listeners": f"PLAINTEXT://{broker.address}", "node.id": node}
            voters = {"controller.quorum.voters": f"0@127.0.0.1:{self.relays[node].port}"}
            broker.configure(short_timeouts | own | voters | {"offsets.topic.replication.factor": 3})

    def __enter__(self):
        try:
            for member in (self.controller, *self.brokers.values()):
                member.start(wait=False)
            eventually(lambda: all(broker.is_listening() for broker in self.brokers.values()), 120)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for member in (self.controller, *self.brokers.values()):
            if member.process:
                member.kill()
        for relay in self.relays.values():
            relay.close()

    def published_state(self, topics):
        with suppress(Unavailable):
            return asyncio.run(survey(topics.settings))

    def leader(self, topics):
        return eventually(
            lambda: (state := self.published_state(topics)) and state.term and max(0, state.term.leader), 60
        )

    def heal(self, topics):
        """Undoes every fault, and waits until all three brokers are in sync."""
        for node, broker in self.brokers.items():
            self.relays[node].flowing.set()
            if broker.process.poll() is None:
                resume(broker)
            else:
                broker.start(wait=False)
        eventually(
            lambda: (state := self.published_state(topics)) and len(state.brokers) == 3 and topics.in_sync() == 3, 120
        )


def pause(running):
    os.kill(running.process.pid, signal.SIGSTOP)


def resume(running):
    os.kill(running.process.pid, signal.SIGCONT)
