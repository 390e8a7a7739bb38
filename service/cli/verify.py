"""`verify`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from events.errors import LedgerDamaged
from service.application import verifying
from service.cli.options import db_option, db_was_given, format_option
from service.cli.output import opened, print_data
from tariff.prose import counted


@click.command()
@click.argument("bundle", required=False, type=click.Path(exists=True, path_type=Path))
@click.option("--public-key", type=click.Path(path_type=Path), help="The key that must have signed the bundle.")
@click.option("--head-hash", metavar="HASH", help="An earlier head hash, kept elsewhere, that the ledger must hold.")
@db_option()
@format_option()
def verify(bundle: Path | None, public_key: Path | None, head_hash: str | None, db: Path, output_format: str) -> None:
    """Check the ledger's hash chain and projections, or replay an audit bundle. Exit 1 if anything differs.

    Given a bundle and --db, it also checks that the ledger still holds the bundle's checkpoint.

    \b
    Examples:
      offerfloor verify --db desk.db
      offerfloor verify june.zip --public-key desk.db.key.pub
    """
    if public_key and not bundle:
        raise click.UsageError("--public-key is for checking a bundle; name one.")
    if head_hash is not None and bundle:
        raise click.UsageError("--head-hash is for checking a ledger; a bundle carries its own.")
    result = (
        _verify_bundle(bundle, public_key, db if db_was_given() else None) if bundle else _verify_ledger(db, head_hash)
    )
    if not print_data(output_format, result, list(result), [result]):
        for problem in result["problems"]:
            click.echo(f"FAILED: {problem}")
        if result["ok"]:
            click.echo(f"Intact: {counted(result['seq'], 'record')}, head hash {result['head_hash']}.")
        if result["ok"] and not bundle:
            click.echo("\n  ".join(["Not checked:", *result["not_checked"]]))
        if result["ok"] and bundle:
            unchecked = "" if public_key else " Anyone can make a key: give --public-key to check whose this is."
            click.echo(f"Signed by {result['signer']}.{unchecked}")
            if result["differences"]:
                click.echo("These results are as signed, but this release works them out differently:")
                click.echo("\n".join(f"  {difference}" for difference in result["differences"]))
    if not result["ok"]:
        raise SystemExit(1)


def _verify_ledger(db: Path, head_hash: str | None = None) -> Mapping[str, Any]:
    try:
        with opened(db) as application:
            return verifying.verify(application, head_hash)
    except LedgerDamaged as damage:
        return verifying.Verification(
            ok=False, seq=None, head_hash=None, problems=[str(damage)], not_checked=[], vouched_through_seq=None
        )


def _verify_bundle(bundle: Path, public_key: Path | None, db: Path | None) -> Mapping[str, Any]:
    from service.application.bundles.checking import verify_bundle

    result = verify_bundle(bundle, public_key)
    if db:
        result["problems"] += [f"{db}: {problem}" for problem in _verify_ledger(db)["problems"]]
        with opened(db) as application, application.file.reading():
            if application.ledger.hash_at(result["seq"]).hex() != result["head_hash"]:
                result["problems"].append(
                    f"{db}: does not hold the checkpoint: it was cut off or rewritten, or is another ledger"
                )
    return {**result, "ok": not result["problems"]}
