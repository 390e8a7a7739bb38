import csv
import json
import quopri
from decimal import Decimal

import pytest

from tests.support.sheets import read_events

FIGURES = {"G-J Locality": ("1,200.000", "8.00", "$7.50"), "LI": ("0.000", "0.00", "$11.00")}
FIGURES |= {"NYC": ("800.000", "9.50", "$12.00"), "NYCA": ("1,500.500", "4.25", "$5.00"), "PJM": ("", "", "$0.00")}


def page(kind="Spot Market", posted="Posted Date:&nbsp;05/28/2031 10:00 AM", figures=FIGURES):
    """Invented, in the shape of NYISO's."""
    labels = ("Awarded Excess (MW)", "% Excess Above Requirement", "Price ($/kW-M)")
    rows = "".join(
        f"<tr><td colspan=2>{name}</td></tr>"
        + "".join(
            f"<tr><td><img src=s.gif>{label}<td>\n {value}"
            for label, value in zip(labels, values, strict=True)
            if value
        )
        for name, values in figures.items()
    )
    menu = "<ul><li>Strip Auction Results<li>Monthly Auction Results</ul>"
    menu += "<script>t='<td>01/2001 Spot Auction Results'</script>"
    heading = f"<th>Summer 2031 Capability Period<br>06/2031&nbsp;{kind} Auction Results - UCAP<br>{posted}</th>"
    return f"<!DOCTYPE html><html><body>{menu}<table><tr>{heading}</tr><tbody>{rows}</tbody></table></body></html>"


def as_mhtml(text):
    head = (
        'MIME-Version: 1.0\r\nContent-Type: multipart/related; boundary="b"\r\n\r\n--b\r\nContent-Type: text/html\r\n'
    )
    body = quopri.encodestring(text.encode()).decode()
    return f"{head}Content-Transfer-Encoding: quoted-printable\r\n\r\n{body}\r\n--b--"


@pytest.mark.parametrize(
    "content",
    [page(), page().encode("utf-16"), page().replace("&nbsp;", "\xa0").encode("cp1252"), as_mhtml(page())],
    ids=range(4),
)
def test_each_locality_gives_its_published_result(content):
    events = [json.loads(body) for body in read_events(content, "page.html")]
    assert [(event["locality"], event["month"], event["price"], event["excess_mw"]) for event in events] == [
        *(("G-J", "2031-06", "7.50", "1200.0"), ("LI", "2031-06", "11.00", "0.0")),
        *(("NYC", "2031-06", "12.00", "800.0"), ("NYCA", "2031-06", "5.00", "1500.5")),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (page("Strip"), "a strip auction"),
        (page("Monthly"), "a monthly auction"),
        (page(posted="Posted Date:"), "not posted yet"),
        (page(figures={}), "not posted yet"),
        ("<html><div>View Spot Auction Summary</div><p>No data</p>", "not posted yet"),
        (page().partition("<tr><td colspan=2>NYCA")[0], "no price for NYCA"),
        (page().replace("$12.00", "n/a"), "'n/a' is not one figure"),
        ("<html><p>Sign in</p>", "no auction results"),
    ],
    ids=range(8),
)
def test_any_other_page_is_refused_by_name(text, words):
    [problem] = read_events(text, "page.html")
    assert words in problem


def test_nyisos_own_page_gives_the_figures_that_it_published(shared):
    events = map(json.loads, read_events((shared / "data" / "spot-2026-10.html").read_bytes(), "page.html"))
    with (shared / "data" / "spot_auction_details.csv").open() as table:
        expected = {row["locality"]: (row["price"], Decimal(row["awarded_excess_mw"])) for row in csv.DictReader(table)}
    assert {event["locality"]: (event["price"], Decimal(event["excess_mw"])) for event in events} == expected
