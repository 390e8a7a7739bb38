"""A price as someone types it."""

from events.errors import Place, Refused, quoted
from events.intake.parsing import parse_model
from events.values.units import Price, Strict
from service.console.field_errors import BadField
from service.files.cells.numbers import number_in


class _Typed(Strict):
    price: Price


def parse_price(name: str, text: str) -> str:
    """`name` is the control that it was typed in."""
    try:
        price = number_in(text.strip(), "price", "", "point")
        parse_model(_Typed, {"price": price}, Place(name))
    except ValueError:
        raise BadField(name, f"{quoted(text)} is not a price. Use a point for decimals, as in 2.50.") from None
    except Refused as refusal:
        raise BadField(name, refusal.problems[0].cause) from None
    return price
