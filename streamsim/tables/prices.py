"""The price column of a table: its titles, its unit and its currency."""

import re

from streamsim.tables.keyed_table import KeyedTable
from streamsim.tables.money import CODES, currencies, read_prices, unit_warning
from streamsim.tables.table import Row
from streamsim.tables.text import WARNING, plain, shown, title_words
from streamsim.wording import listed, quoted

_PRICE = "(?:cost|price|fee)s?"
_WHOSE = (
    "(?:unit|item|agent|node|user|influencer|creator|talent|seed(?:ing)?|post|ad|campaign|sponsor(?:ship|ed)?"
    "|activation|booking|asking|list(?:ed)?|quoted?|agreed|base|flat|total|net|gross|est(?:imated)?|average)"
)
_WHAT_FOR = "instagram|ig|tiktok|youtube|reel|story|video|final|estimate|offer(?:ed)?|new|min|max|avg|x|y"
_LINKING = "per|in|of|for|to|with|without|incl?|excl?|including|excluding"
# Words in a title that give the prices another unit than the budget may have.
_UNITS = {
    "cents": "cents?|cts?|centavos|centimes|¢",
    "pence": "pence|pennies|p",
    "minor units": "minor|paise|micros",
    "thousands": "thousands?|k|000|keur|kusd",
    "lakhs": "lakhs?",
    "millions": "millions?|m|mn|mio",
}
_MONEY_WORDS = "|".join([*map(str.lower, CODES), "dollars|euros?|units", *_UNITS.values()])
_IN_WHAT = f"(?:in)?(?:{_MONEY_WORDS}){{0,2}}(?:per.+)?"
PRICE_TITLES = (_PRICE, f"{_WHOSE}{{0,3}}{_PRICE}(?:amount|value|quoted|paid|each)?{_IN_WHAT}")
LIKE_A_PRICE = f"(?:rate|quote|charge|amount|bid|pay(?:ment|out)?|preis|prix|precio|preço|prezzo){_IN_WHAT}"
CURRENCY_TITLES = (
    "currency",
    "(?!concurr).*currenc(?:y|ies).*|(?:price|cost|fee)?(?:ccy|curr?)(?:code)?|iso4217"
    "|denomination|währung|waehrung|devise|moneda|divisa|moeda|valuta",
)


def take_other_price(keyed: KeyedTable) -> None:
    """Take a title such as reel_price with a warning, unless another column may be the price as well."""
    titles = keyed.table.titles
    columns = keyed.spare() + [c for role, c in keyed.columns.items() if role == "currency"]
    amounts = [c for c in columns if any(re.fullmatch(r"\D{0,4}\d[^:/-]*", x) for x in keyed.cells(c))]
    priced = [c for c in amounts if titles and _may_be_a_price(titles[c])]
    rivals = [
        c
        for c in amounts
        if priced and (re.fullmatch(LIKE_A_PRICE, plain(titles[c])) or keyed.cells(c)[0][0] in "$€£¥")
    ]
    if len({*priced, *rivals}) == 1:
        # A title such as `Fee in local currency` was first taken for the currency's.
        keyed.columns = {role: c for role, c in keyed.columns.items() if c != priced[0]} | {"cost": priced[0]}
        keyed.source.notes.append(
            f"{WARNING}{shown(titles, priced[0])} was taken as the price. If so, call it price."
        )


def _may_be_a_price(title: str) -> bool:
    """True of reel_price, price_2024 and `Price incl. VAT`, but not of price_tier or coffee."""
    words = " ".join(title_words(re.sub(r"[(\[/].*", "", title)))
    found = re.search(rf"(?:price|cost|\bfee)s?(?: (?:{_LINKING}) .*|([\w ]*))$", words)
    tail = f"(?:{_WHOSE}|{_WHAT_FOR}){{0,3}}{_IN_WHAT}"
    return bool(found and re.fullmatch(tail, (found[1] or "").replace(" ", "")))


def prices_of(keyed: KeyedTable, rows: list[Row]) -> list[int]:
    """The price of each row in millionths, from the column whose role is `cost`."""
    source, cost, titles = keyed.source, keyed.columns["cost"], keyed.titles
    column = f"column {shown(titles, cost)} of {source.path.name}"
    source.notes.append(f"Prices were read from {column}.")
    rest = re.sub(rf"(?i){_PRICE}(?:in(?=\w{{3}}))?|(?<![a-z])per(?![a-z])[^(\[]*", " ", titles[cost])
    words = title_words(rest) + re.findall(r"[^\w\s]|000", rest)
    if unit := next((u for u, names in _UNITS.items() if any(re.fullmatch(names, w) for w in words)), None):
        source.notes.append(unit_warning(f"{column} has prices", unit))
    in_title = [(keyed.table.first_line - 1, word.upper()) for word in words if currencies(word)][:1]
    labels = [(row.line, label) for row in rows if (label := row.cell(keyed.columns.get("currency")))]
    if in_title and labels and plain(titles[keyed.columns["currency"]]) != "currency":
        # Beside price_usd, a column such as local_currency may be about something else.
        if other := next(
            (label for _, label in labels if not currencies(label) & currencies(in_title[0][1])), None
        ):
            source.notes.append(f"{WARNING}{column} names its currency, but some rows name {quoted(other)}.")
        labels = []
    for spare in keyed.spare():
        if len(codes := {row.cell(spare) for row in rows} - {""}) > 1 and codes <= {*CODES}:
            source.notes.append(
                f"{WARNING}column {shown(titles, spare)} names the currencies {listed(sorted(codes))}. "
                "If the prices are in those, convert them to one."
            )
    _refuse_cut_prices(keyed, rows)
    cells = [(row.line, row.cell(cost)) for row in rows]
    return read_prices(cells, source, keyed.table.separator == ";", in_title + labels)


def _refuse_cut_prices(keyed: KeyedTable, rows: list[Row]) -> None:
    """Without quotes, the 200 of $1,200 lands in the next column, where it may pass unseen."""
    cost = keyed.columns["cost"]
    besides = [row.cell(cost + 1) for row in rows]
    thousands = re.compile(r"\d{3}(?:\.\d\d?)?")
    holds_nothing_else = "" in besides and all(map(thousands.fullmatch, filter(None, besides)))
    is_suspect = holds_nothing_else and cost + 1 in keyed.spare()
    for row, beside in zip(rows, besides, strict=True) if keyed.table.separator == "," else ():
        is_cut = thousands.fullmatch(beside) and re.fullmatch(r"\D*\d{1,3}", row.cell(cost))
        if is_cut and (is_suspect or beside.startswith("0")):
            whole = quoted(f"{row.cell(cost)},{beside}")
            raise keyed.source.error(
                row.line,
                f"{whole} may be one price. If so, put it in double quotes. If not, add .00.",
            )
