"""Bearer tokens for SASL/OAUTHBEARER: from a file that something keeps fresh, or by the client credentials grant."""

import time
from pathlib import Path

import httpx
from aiokafka.abc import AbstractTokenProvider
from aiokafka.errors import AuthenticationFailedError

from service.kafka.settings import KafkaSettings
from service.server.tls import client_tls_context

_REQUEST_SECONDS = 10
# A SASL session ends with its token, and is renewed at half its lifetime. By then a new token must be due.
_REFRESH_AT_LIFETIME_FRACTION = 0.4


class BearerTokens(AbstractTokenProvider):  # type: ignore[misc]
    def __init__(self, settings: KafkaSettings) -> None:
        self._settings = settings
        self._token, self._refresh_at = "", 0.0

    async def token(self) -> str:
        """aiokafka calls this for each new connection, and each time that one renews its session."""
        settings = self._settings
        try:
            if settings.token_file:
                return Path(settings.token_file).read_text().strip()
            if time.monotonic() >= self._refresh_at:
                await self._fetch()
            return self._token
        except (OSError, httpx.HTTPError, ValueError, LookupError, TypeError) as error:
            cause = f"no OAuth token from {settings.token_file or settings.token_url}: {error}"
            raise AuthenticationFailedError(cause) from None

    def extensions(self) -> dict[str, str]:
        return dict(extension.split("=", 1) for extension in self._settings.oauth_extensions)

    async def _fetch(self) -> None:
        settings = self._settings
        grant = {
            "grant_type": "client_credentials",
            **({"scope": settings.oauth_scope} if settings.oauth_scope else {}),
        }
        tls = client_tls_context(settings.ca_file, settings.token_ca_file)
        async with httpx.AsyncClient(timeout=_REQUEST_SECONDS, trust_env=False, verify=tls) as client:
            client_id_and_secret = str(settings.username), str(settings.password)
            response = await client.post(str(settings.token_url), data=grant, auth=client_id_and_secret)
        granted = response.raise_for_status().json()
        self._token = str(granted["access_token"])
        self._refresh_at = time.monotonic() + _REFRESH_AT_LIFETIME_FRACTION * float(granted.get("expires_in", 0))
