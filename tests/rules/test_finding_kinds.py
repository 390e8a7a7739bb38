"""Every kind of finding is declared once, and nothing that is declared can be left out by mistake."""

import pkgutil
from importlib import import_module

from events import subjects
from events.values.months import BEFORE_ALL
from projections.scrs.fold import fold_month
from tariff.doubts import checks
from tariff.doubts.declaring import Kind
from tariff.doubts.kinds import KINDS
from tariff.offers.check import VIOLATION_CODES
from tariff.scrs.standing import Standing, classified
from tests.support.events import enrolled, month, notice


def test_every_declared_kind_is_collected_under_its_own_code():
    modules = [import_module(f"{checks.__name__}.{module.name}") for module in pkgutil.iter_modules(checks.__path__)]
    declared = {value for module in modules for value in vars(module).values() if isinstance(value, Kind)}
    assert declared == set(KINDS.values())


def test_every_violation_has_a_kind_and_every_doubt_a_row_in_the_manual():
    assert set(VIOLATION_CODES) <= KINDS.keys()
    assert [code for code, kind in KINDS.items() if kind.is_doubt and not kind.when] == []


def test_a_site_can_be_folded_under_a_replaced_notice_without_storing_anything(market):
    market.record(enrolled(), notice(floor="500.00"))
    market.record(notice(floor="10.00"))
    with market.application.reading() as view:
        *with_first_notice, _ = events = list(view.ledger.unvoided(subjects.SCR + "S", view.seq, BEFORE_ALL))
        rows_written = view.store.rows_written()
        folds = [fold_month(Standing(), month(0), chosen, view) for chosen in (with_first_notice, events)]
        assert [classified(fold.standing).floor_cents(month(0)) for fold in folds] == [500_00, 10_00]
        assert view.store.rows_written() == rows_written
