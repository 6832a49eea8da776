from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from network.support import refusal, saved

from streamsim.network import TextOptions, build_network, read_agent_table
from streamsim.scenario.sections import as_money
from streamsim.tables.money import read_amount, read_quote

NETWORK = build_network(list("abc"), [], [])


def prices(*cells, separator=",", **settings):
    rows = [f"agent{separator}price", *(f'{n}{separator}"{c}"' for n, c in zip("abc", cells, strict=False))]
    table = read_agent_table(saved("\n".join(rows)), NETWORK, TextOptions("agents", **settings), costs=True)
    return [Decimal(cost) / 10**6 for cost in table.costs.tolist()]


@pytest.mark.parametrize(
    ("typed", "amount"),
    [
        ("$1,200.50", "1200.5"), ("€80", "80"), ("1 200,50", "1200.5"), ("1\u202f200,50\xa0€", "1200.5"),
        ("$5,000", "5000"), ("USD 5,000", "5000"), ("1.200,50 EUR", "1200.5"), ("CHF 1'200.50", "1200.5"),
        ("₹1,20,000", "120000"), ("80,- €", "80"), ("R$ 9,90", "9.9"), ("US$ 3", "3"), ("$12 USD", "12"),
        ("1,000,000", "1000000"), ("1e+05", "100000"), ("1e-06", "0.000001"), (".5", "0.5"), ("0", "0"),
        ("１２００円", "1200"), ("1.125", "1.125"), ("0,125", "0.125"), ("2.50000000", "2.5"),
        ("99 kr.", "99"), (0.1, "0.1"), (7, "7"), ("999999999.999999", "999999999.999999"),
    ],
)  # fmt: skip
def test_amounts_as_typed(typed, amount):
    assert read_amount(typed) == Decimal(amount) * 10**6


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        (" ", "missing"), ("-5", "negative"), ("$-5", "negative"), ("($5.00)", "negative"),
        ("0.1234567", "six decimals"), (0.1 + 0.2, "six decimals"), ("1000000001", "limit"), ("5k", "not an"),
        ("nan", "not an"), (True, "not an"), ("1,2,3", "not an"), ("10-20", "not an"), ("$5 EUR", "not an"),
        ("5%", "not an"), ("−5 €", "negative"), ("5,000", "5000 or 5"), ("€1.200", "1200 or 1.2"),
    ],
)  # fmt: skip
def test_what_is_no_amount(typed, cause):
    assert cause in refusal(read_amount, typed)


@given(
    st.integers(0, 10**11), st.sampled_from(["${}", "{} €", "{}"]), st.sampled_from([",.", ".,", " ,", "'."])
)
def test_cents_come_back_exactly(cents, dress, marks):
    digits = f"{cents // 100:,}".replace(",", marks[0]) + f"{marks[1]}{cents % 100:02}"
    assert read_amount(dress.format(digits)) == cents * 10_000


def test_the_column_or_the_setting_settles_two_readings():
    assert prices("1,200", "3.50") == [1200, 3.5]
    assert prices("1,250", "3,50") == [1.25, 3.5]
    assert prices("1.200", "3,50") == [1200, 3.5]
    assert prices("1,250", decimal=",") == [1.25]
    assert "agents.decimal" in refusal(prices, "1,200", "3")
    assert "agents.decimal" in refusal(prices, "1.200", "3", separator=";")


@pytest.mark.parametrize(
    "cells", [("$1", "€2"), ("1", ""), ("1", "-2"), ("USD 1", "CAD 1"), ("1", "0.0000001")]
)
def test_a_wrong_price_names_its_row(cells):
    assert "line 3" in refusal(prices, *cells)


def titled(text, **stated):
    return read_agent_table(saved(text), NETWORK, TextOptions("agents"), costs=True, stated=stated)


def warnings(table):
    return " ".join(note for note in table.notes if note.startswith("Check this:"))


@pytest.mark.parametrize(
    "title",
    ["Fee ($)", "unit_price", "PriceUSD", "cost per post", "Asking price in EUR", "cost per 1000 views"],
)
def test_whole_titles_of_a_price(title):
    table = titled(f"agent,followers,{title}\na,900,5\n")
    assert (table.costs.tolist(), warnings(table)) == ([5_000_000], "")
    assert any(f"Prices were read from column {title!r}" in note for note in table.notes)


@pytest.mark.parametrize("title", ["price_tier", "coffee", "cost_center", "shipping_cost", "price_index"])
def test_a_part_of_a_title_makes_no_price(title):
    assert "agents.columns.cost=3" in refusal(titled, f"agent,{title},rate\na,1,500\n")
    assert titled(f"agent,{title},rate\na,1,500\n", cost=3).costs.tolist() == [500_000_000]
    assert "1 'agent', 2 '" in refusal(titled, f"agent,{title},x\na,1,$500\n")


@pytest.mark.parametrize(
    "title",
    [
        "reel_price",
        "price_2024",
        "cost_tiktok",
        "Fee in local currency",
        "Cost/post",
        "Price incl. VAT",
        "Fee (all in)",
    ],
)
def test_another_title_of_a_price_is_taken_with_a_warning(title):
    table = titled(f"agent,followers,{title}\na,900,5\n")
    assert (table.costs.tolist(), repr(title) in warnings(table)) == ([5_000_000], True)
    assert "agents.columns.cost" in refusal(titled, f"agent,story_fee,{title}\na,900,5\n")
    assert "agents.columns.cost" in refusal(titled, "agent,price_tier\na,1\n")


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("Price (cents)\na,5", "cents"), ("PRICEINCENTS\na,5", "cents"), ("fee_pence\na,5", "pence"),
        ("Cost ($k)\na,5", "thousands"), ("Cost (£'000)\na,5", "thousands"), ("price\na,50¢", "cents"),
        ("price_usd,local_currency\na,5,JPY", "JPY"), ("price (lakh)\na,5", "lakhs"),
        ("price,unit\na,5,USD\nb,6,JPY", "JPY"),
    ],
)  # fmt: skip
def test_a_unit_gets_a_warning(text, unit):
    assert unit in warnings(titled(f"agent,{text}"))


@pytest.mark.parametrize("title", ["Currency Code", "ccy", "price_currency", "Währung"])
def test_a_currency_column_under_any_usual_title(title):
    assert "'JPY'" in refusal(titled, f"agent,price,{title}\na,5,USD\nb,6,JPY\n")
    assert "'€6'" in refusal(titled, f"agent,price,{title}\na,5,USD\nb,€6,\n")
    assert len(titled(f"agent,price,{title}\na,5,usd\nb,$6,$\n").costs) == 2
    assert len(titled(f"agent,price,{title}\na,5,USD\nb,6,JPY\n", currency=False).costs) == 2


def test_the_currency_of_the_title_counts():
    assert "'€6'" in refusal(titled, "agent,price_usd\na,5\nb,€6\n")


@pytest.mark.parametrize(
    ("typed", "amount"),
    [(" $-   ", "0"), ("- €", "0"), (0.1 + 0.2, "0.3"), (2 / 3, "0.666667"), (0.1 + 0.2 - 0.3, "0")],
)
def test_a_quote_is_read_as_a_price_in_a_file_is(typed, amount):
    assert prices(typed) == [Decimal(amount)]
    assert read_quote(typed) == Decimal(amount) * 10**6
    assert as_money(typed, is_quote=True) == float(amount)


def test_a_quote_in_cents_is_refused():
    assert "0.5 or 50" in refusal(read_quote, "50¢")


def test_two_spellings_of_one_currency():
    assert prices("€1", "2 EUR", "3") == [1, 2, 3]
