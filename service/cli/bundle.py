"""`bundle`."""

from pathlib import Path

import click

from events.ledger import KnownAt
from events.storage.bulk import gc_paused
from events.storage.whole_files import whole_file
from service.cli.options import db_option, format_option, known_at_option, month_range, range_options
from service.cli.output import note, note_if_before_first_commit, note_if_stale, opened, print_data, progress
from tariff.prose import counted


@click.command()
@click.argument("zip_file", type=click.Path(dir_okay=False, path_type=Path))
@range_options
@click.option(
    "--key", type=click.Path(path_type=Path), help="An Ed25519 key in PEM form. [default: DB.key, made if missing]"
)
@known_at_option
@db_option()
@format_option()
@gc_paused()
def bundle(
    zip_file: Path,
    month: str | None,
    from_month: str | None,
    to_month: str | None,
    key: Path | None,
    known_at: KnownAt,
    db: Path,
    output_format: str,
) -> None:
    """Write a signed zip of the events, the rulebook and the results, which `verify` replays anywhere.

    It holds every party's offers and terms.

    \b
    Example:
      offerfloor bundle june.zip --month 2016-06 --db offerfloor-demo.db
    """
    from service.application.bundles import signing
    from service.application.bundles.writing import write_bundle

    months = month_range(month, from_month, to_month)
    with opened(db) as application, application.reading(known_at) as view:
        note_if_stale(application)
        note_if_before_first_commit(application, known_at)
        key_path = key or signing.default_key_path(db)
        if is_new_key := key is None and signing.make_key_if_missing(key_path):
            note(
                f"Made a new signing key, {key_path}, with its public key in {key_path}.pub. {signing.NEW_KEY_WARNING}"
            )
        signer = signing.signing_key(key_path)
        # Never over an existing file, which might be the ledger or an earlier bundle.
        with whole_file(zip_file) as draft, draft.open("wb") as target:
            checkpoint = write_bundle(view, *months, signer, target, progress)
    result = {
        "seq": checkpoint.seq,
        "head_hash": checkpoint.head_hash,
        "signer": signing.fingerprint(signer.public_key()),
        "new_key": is_new_key,
    }
    if not print_data(output_format, result, list(result), [result]):
        click.echo(
            f"Wrote {zip_file}: {counted(checkpoint.seq, 'record')}, signed with {key_path} ({result['signer']})."
        )
