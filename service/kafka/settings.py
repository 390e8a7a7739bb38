"""How to reach the cluster, and what its topics are called."""

import re
import ssl
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from events.errors import OfferfloorError, quoted
from events.kinds.catalog import LATEST_RELEASE

SASL_MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER")

# The brokers list a group's members by this id, which tells other nodes what this one can read.
CLIENT_ID_PREFIX = "offerfloor-admission-"
CLIENT_ID = f"{CLIENT_ID_PREFIX}{LATEST_RELEASE}"


@dataclass(frozen=True)
class KafkaSettings:
    bootstrap: str
    prefix: str = "offerfloor"
    tls: bool = False
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None
    sasl_mechanism: str | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    token_file: str | None = None
    token_url: str | None = None
    token_ca_file: str | None = None
    oauth_scope: str | None = None
    oauth_extensions: tuple[str, ...] = ()
    replicas: int | None = None

    def __post_init__(self) -> None:
        for server in self.servers:
            address = re.fullmatch(r"(\[[0-9a-fA-F:]+\]|[\w-]{1,63}(?:\.[\w-]{1,63})*):([0-9]{1,5})", server, re.ASCII)
            if not address or not 0 < int(address[2]) < 65536:
                raise OfferfloorError(f"--kafka: {quoted(server)} is not HOST:PORT")
        if not re.fullmatch(r"[A-Za-z0-9._-]{1,200}", self.prefix):
            raise OfferfloorError(
                f"--topic-prefix: {quoted(self.prefix)} may hold only letters, digits, '.', '_' and '-'"
            )
        if self.sasl_mechanism == "OAUTHBEARER":
            self._check_oauth()
        elif self.token_file or self.token_url or self.token_ca_file or self.oauth_scope or self.oauth_extensions:
            raise OfferfloorError("the options for OAuth need --kafka-sasl OAUTHBEARER")
        elif len({bool(self.sasl_mechanism), bool(self.username), bool(self.password)}) > 1:
            raise OfferfloorError("SASL needs --kafka-sasl, --kafka-username and OFFERFLOOR_KAFKA_PASSWORD together")
        if self.key_file and not self.cert_file:
            raise OfferfloorError("--kafka-key-file needs --kafka-cert-file")
        self.tls_context  # noqa: B018 - A file that cannot be read is reported now, not at the first connection.

    def _check_oauth(self) -> None:
        if bool(self.token_file) == bool(self.token_url) or (self.token_url and not (self.username and self.password)):
            raise OfferfloorError(
                "OAUTHBEARER needs --kafka-token-file, or --kafka-token-url with the client's id as --kafka-username "
                "and its secret as OFFERFLOOR_KAFKA_PASSWORD"
            )
        if self.token_file and not Path(self.token_file).is_file():
            raise OfferfloorError(f"--kafka-token-file: there is no file {self.token_file}")
        if self.token_ca_file and not Path(self.token_ca_file).is_file():
            raise OfferfloorError(f"--kafka-token-ca-file: there is no file {self.token_ca_file}")
        if self.token_url and not re.match(r"https://|http://(localhost|127\.0\.0\.1|\[::1\])(:\d+)?/", self.token_url):
            raise OfferfloorError("--kafka-token-url: must be https, since the client's secret is sent there")
        for extension in self.oauth_extensions:
            if not re.fullmatch(r"[A-Za-z]+=[!-~]+", extension):
                raise OfferfloorError(f"--kafka-oauth-extension: {quoted(extension)} is not NAME=VALUE")

    @property
    def servers(self) -> list[str]:
        return [server.strip() for server in self.bootstrap.split(",")]

    def name(self, suffix: str) -> str:
        """A topic's or a consumer group's full name."""
        return f"{self.prefix}.{suffix}"

    @cached_property
    def tls_context(self) -> ssl.SSLContext | None:
        if not (self.tls or self.ca_file or self.cert_file):
            return None
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
            if self.cert_file:
                context.load_cert_chain(self.cert_file, self.key_file, password="")
        except OSError as error:
            files = ", ".join(filter(None, (self.ca_file, self.cert_file, self.key_file)))
            raise OfferfloorError(f"cannot load the TLS files ({files}): {error}") from None
        return context

    def client_options(self) -> dict[str, Any]:
        # A broker that has been cut off goes on naming itself leader, so what it said is not kept for long.
        return {"bootstrap_servers": self.servers, "metadata_max_age_ms": 5000, **self.connection_options()}

    def connection_options(self) -> dict[str, Any]:
        transport = "SSL" if self.tls_context else "PLAINTEXT"
        return {
            "client_id": CLIENT_ID,
            "security_protocol": f"SASL_{transport}" if self.sasl_mechanism else transport,
            "ssl_context": self.tls_context,
            "sasl_mechanism": self.sasl_mechanism or "PLAIN",
            "sasl_plain_username": self.username,
            "sasl_plain_password": self.password,
            "request_timeout_ms": 15_000,
        }
