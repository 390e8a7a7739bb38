"""The template's invented examples of the events about generators."""

from typing import Any

_OLD, _NEW, _PARTY = {"ptid": "0101"}, {"ptid": "0102"}, {"party": "Example Power"}

GENERATOR_EXAMPLES: dict[str, list[dict[str, Any]]] = {
    "generator_registered": [
        {**_OLD, **_PARTY, "zone": "J", "ucap_mw": "600.0", "icap_mw": "640.0"},
        {**_NEW, **_PARTY, "zone": "J", "ucap_mw": "90.0", "icap_mw": "95.0"},
    ],
    "generator_entered": [
        {**_NEW, "unit_net_cone": "150.00", "outage_rate": "0.05", "projected_prices": ["11.00", "7.00"] * 3}
    ],
    "generator_floor_determined": [{"month": "2015-08", **_NEW, "summer": "14.00", "winter": "8.00"}],
    "generator_reduced": [{"month": "2015-11", **_OLD, "action": "derate", "mw": "80.0"}],
    "reduction_reviewed": [{"month": "2016-01", **_OLD, "reduction": "2015-11", "finding": "justified"}],
    "control_determined": [{**_OLD, "party": "Example Holdings", "controls": False}],
    "going_forward_costs_requested": [{"month": "2015-08", **_OLD, "requested_on": "2015-05-01"}],
    "going_forward_costs_determined": [{"month": "2015-08", **_OLD, "summer": "15.00", "winter": "9.00"}],
    "external_sale_made": [{**_OLD, "mw": "50.0", "months": 1, "net_revenue": "13.50", "buyout_mw": "50.0"}],
    "host_load_sale_made": [{**_OLD, "mw": "5.0", "approved_mw": "5.0"}],
    "ucap_disqualified": [{**_OLD, "mw": "2.0"}],
    "auction_projected": [
        {
            "month": "2015-08",
            "locality": "NYC",
            "requirement_mw": "10000.0",
            "supply_mw": "10500.0",
            "reference_level": "13.00",
        }
    ],
    "pivotal_determined": [{"month": "2015-08", "locality": "G-J", **_PARTY, "pivotal": False}],
    "load_served": [{"locality": "NYC", "party": "Example Utility", "mw": "7000.0"}],
    "measure_imposed": [{**_PARTY, "section": "23.4.3", "conduct_on": "2015-06-30"}],
}
