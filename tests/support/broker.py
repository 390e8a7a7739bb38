"""A real Apache Kafka broker, started as `make kafka` starts it."""

import asyncio
import json
import os
import socket
import subprocess
from contextlib import suppress
from uuid import uuid4

from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.admin import NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from service.kafka import clients
from service.kafka.settings import KafkaSettings
from service.kafka.topics import TOPICS
from tests.support.command import ROOT
from tests.support.server import eventually

RUN = ROOT / "dev" / "kafka" / "run"
USERNAME, PASSWORD = "desk", "an-invented-password"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Broker:
    def __init__(self, folder):
        self.folder = folder
        self.port, self.secure_port, self.controller_port = free_port(), free_port(), free_port()
        self.address, self.ca_file = f"127.0.0.1:{self.port}", folder / "ca.pem"
        self.jars = subprocess.check_output([RUN, "--jars"], text=True).strip()
        self.configure({})
        self.process, self.environment = None, {}

    def add_secure_listener(self, more_properties=None):
        """Configures TLS and SASL on `secure_port`, with a certificate that is written to `ca_file`."""
        store = ["-keystore", self.folder / "broker.p12", "-storepass", PASSWORD, "-alias", "broker"]
        key = ["-keyalg", "EC", "-dname", "CN=localhost", "-ext", "san=ip:127.0.0.1", "-validity", "2"]
        subprocess.run(["keytool", "-genkeypair", *store, *key], check=True, capture_output=True)
        subprocess.run(
            ["keytool", "-exportcert", "-rfc", *store, "-file", self.ca_file], check=True, capture_output=True
        )
        listeners = f"PLAINTEXT://{self.address},SASL_SSL://127.0.0.1:{self.secure_port}"
        login = f'org.apache.kafka.common.security.plain.PlainLoginModule required user_{USERNAME}="{PASSWORD}";'
        properties = {
            "listeners": f"{listeners},CONTROLLER://127.0.0.1:{self.controller_port}",
            "advertised.listeners": listeners,
            "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT",
            "ssl.keystore.location": self.folder / "broker.p12",
            "ssl.keystore.password": PASSWORD,
            "sasl.enabled.mechanisms": "PLAIN",
            "listener.name.sasl_ssl.plain.sasl.jaas.config": login,
        }
        oauth = "org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule"
        properties["sasl.enabled.mechanisms"] += ",OAUTHBEARER"
        properties["listener.name.sasl_ssl.oauthbearer.sasl.jaas.config"] = (
            f'{oauth} required unsecuredLoginStringClaim_sub="b";'
        )
        self.configure(properties | (more_properties or {}))

    def configure(self, properties):
        (self.folder / "more.properties").write_text("".join(f"{key}={value}\n" for key, value in properties.items()))

    def start(self, wait=True):
        environment = self.environment | {
            "KAFKA_PORT": str(self.port),
            "KAFKA_CONTROLLER_PORT": str(self.controller_port),
            "KAFKA_DATA": str(self.folder),
            "KAFKA_PROPERTIES": str(self.folder / "more.properties"),
        }
        with (self.folder / "broker.log").open("a") as log:
            self.process = subprocess.Popen([RUN], env=os.environ | environment, stdout=log, stderr=log)
        if wait:
            eventually(self.is_listening, 90)

    def is_listening(self):
        assert self.process.poll() is None, (self.folder / "broker.log").read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def kill(self):
        self.process.kill()
        self.process.wait()


class Topics:
    """One test's own set of topics."""

    def __init__(self, broker):
        """`broker` may also be a `Cluster`."""
        self.settings = KafkaSettings(broker.address, f"test-{uuid4().hex[:8]}")
        self.options = ["--kafka", broker.address, "--topic-prefix", self.settings.prefix]

    def send(self, job, *values, **options):
        """Anything but bytes and None is sent as JSON. Returns each message's id."""

        async def call_kafka():
            async with AIOKafkaProducer(
                **self.settings.client_options(), max_request_size=8 << 20, **options
            ) as client:
                sent = [await client.send(self.settings.name(job), *_keyed(value)) for value in values]
                return [f"{record.topic}:{record.partition}:{record.offset}" for record in await asyncio.gather(*sent)]

        return asyncio.run(call_kafka())

    def read(self, job):
        """Every message that is on the topic now, parsed as JSON."""
        return [json.loads(record.value) for record in self.records(job)]

    def records(self, job):
        async def call_kafka():
            name, records = self.settings.name(job), []
            async with clients.admin(self.settings) as admin:
                [topic] = await admin.describe_topics([name])
            partitions = [TopicPartition(name, described["partition"]) for described in topic["partitions"]]
            async with clients.consumer(self.settings, auto_offset_reset="earliest", fetch_max_wait_ms=20) as client:
                client.assign(partitions)
                for partition, end in (await client.end_offsets(partitions)).items():
                    while await client.position(partition) < end:
                        for batch in (await client.getmany(timeout_ms=50)).values():
                            records += batch
            return records

        return asyncio.run(call_kafka())

    def create(self, job, partitions=1, **configs):
        self._admin("create_topics", [NewTopic(self.settings.name(job), partitions, 1, topic_configs=configs)])

    def in_sync(self):
        """The smallest number of in-sync replicas of the events and tokens topics, or None if Kafka is away."""

        async def call_kafka():
            async with clients.admin(self.settings) as admin:
                topics = await admin.describe_topics([self.settings.name(job) for job in ("events", "tokens")])
            return min((len(partition["isr"]) for topic in topics for partition in topic["partitions"]), default=0)

        with suppress(*clients.TRANSIENT_ERRORS):
            return asyncio.run(asyncio.wait_for(call_kafka(), 5))

    def alter(self, job, **configs):
        wanted = TOPICS[job].required | TOPICS[job].preferred | configs
        self._admin("alter_configs", [ConfigResource(ConfigResourceType.TOPIC, self.settings.name(job), wanted)])

    def delete(self, job):
        self._admin("delete_topics", [self.settings.name(job)])

    def _admin(self, method, argument):
        async def call_kafka():
            async with clients.admin(self.settings) as admin:
                await getattr(admin, method)(argument)

        asyncio.run(call_kafka())


def _keyed(value):
    if value is None or isinstance(value, bytes):
        return value, b"raw"
    return json.dumps(value).encode(), str(value.get("ptid") if isinstance(value, dict) else "").encode()
