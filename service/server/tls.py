"""The certificate authorities that outgoing HTTPS requests trust."""

import ssl

import httpx

from events.errors import OfferfloorError


def client_tls_context(*ca_files: str | None) -> ssl.SSLContext:
    """Trusts the public authorities that httpx ships with, the system's own, and those in the PEM files given."""
    context = httpx.create_ssl_context(trust_env=False)
    context.load_default_certs()
    for ca_file in filter(None, ca_files):
        try:
            context.load_verify_locations(ca_file)
        except OSError as error:
            raise OfferfloorError(f"{ca_file}: cannot be read as certificates in PEM form: {error}") from None
    return context
