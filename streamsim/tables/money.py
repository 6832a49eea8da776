"""Amounts of money as people type them. An amount is a whole number of millionths, and never a float."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from streamsim import limits, progress
from streamsim.errors import InputError
from streamsim.tables.source import Source
from streamsim.tables.text import WARNING
from streamsim.wording import counted, quoted

DECIMALS = 6
_LONGEST = 100
_RESIDUE = Decimal("1e-12")  # what a formula may leave of 0
_CENTS = "¢"
_SIGN = r"(?:[$¢-¥֏؋৳฿៛₠-₿]|[^\W\d_])"
_CURRENCY = rf"{_SIGN}{{1,8}}\.?"
_AMOUNT = re.compile(
    rf"\+?(?P<before>{_CURRENCY}(?: ?\$)?)? ?(?P<digits>[.,]?\d(?:[\d., '’]*\d)?\.?)"
    rf"(?:[eE](?P<exponent>[+-]?\d\d?))?(?P<round>[.,]?[-–]{{1,2}})?"
    rf" ?(?P<after>{_CURRENCY})?(?: (?P<code>[A-Z]{{3}}))?"
)
_ACCOUNTING_ZERO = re.compile(rf"({_CURRENCY}) ?[-–—]\?*|[-–—] ?({_CURRENCY})")
_NEGATIVE = re.compile(r"\D*[-−–].*\d.*|\(.*\d.*\)\D*|.*\d[-−–]\D*")
CODES = """
    AED ARS AUD BDT BGN BRL BTC CAD CHF CLP CNY COP CZK DKK EGP ETH EUR GBP GHS HKD HUF IDR ILS INR ISK JPY
    KES KRW KZT MAD MXN MYR NGN NOK NZD PEN PHP PKR PLN QAR RMB RON RSD RUB SAR SEK SGD THB TRY TWD UAH USD
    VND ZAR
""".split()  # noqa: SIM905
_DOLLARS = {"USD", "CAD", "AUD", "NZD", "SGD", "HKD", "TWD", "MXN", "ARS", "CLP", "COP"}
# The currencies that each sign or word may stand for.
_MEANINGS = {
    **{code: {code} for code in CODES},
    "$": _DOLLARS, "DOLLAR": _DOLLARS, "DOLLARS": _DOLLARS, "€": {"EUR"}, "EURO": {"EUR"}, "EUROS": {"EUR"},
    "US$": {"USD"}, "C$": {"CAD"}, "CA$": {"CAD"}, "A$": {"AUD"}, "AU$": {"AUD"}, "R$": {"BRL"}, "£": {"GBP"},
    "¥": {"JPY", "CNY"}, "円": {"JPY"}, "元": {"CNY"}, "₹": {"INR"}, "RS": {"INR", "PKR"}, "₽": {"RUB"},
    "РУБ": {"RUB"}, "KR": {"SEK", "NOK", "DKK", "ISK"}, "ZŁ": {"PLN"}, "KČ": {"CZK"}, "FT": {"HUF"},
    "FR": {"CHF"}, "LEI": {"RON"}, "TL": {"TRY"}, "RP": {"IDR"}, "RM": {"MYR"}, "R": {"ZAR"}, "₩": {"KRW"},
}  # fmt: skip
_GROUPS_WITH_COMMAS = {"USD", "CAD", "AUD", "NZD", "SGD", "HKD", "GBP", "JPY", "CNY", "INR", "KRW"}


def _spelling(decimal: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:{re.escape(group)}\d\d)+{re.escape(group)}\d{{3}}"
    return re.compile(rf"(\d*|{thousands}|{lakhs})(?:{re.escape(decimal)}(\d*))?")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


class _Typed(NamedTuple):
    text: str
    sign: str  # of its currency, as typed
    currencies: set[str]  # that the sign may stand for
    readings: dict[str, Decimal]  # for each decimal mark under which it is a number


def read_amount(typed: str | int | float | Decimal, what: str = "amount") -> int:
    """One amount, in millionths. A float stands for the digits that Python prints for it.

    >>> read_amount("$1,200.50"), read_amount("1 200,50 €"), read_amount(0.1)
    (1200500000, 1200500000, 100000)
    """
    amount = _parsed(str(typed), what)
    number = _number(amount, None, what, "write it with digits alone")
    if round(number, DECIMALS) != number:
        raise InputError(f"the {what} {quoted(amount.text)} has more than six decimals. Round it.")
    return int(number * 10**DECIMALS)


def read_quote(typed: object) -> int:
    """One price, in millionths, by the rule for a column. It is paid at once, so cents are refused."""
    amount = _parsed(str(typed), "price")
    number = _number(amount, None, "price", "write it with digits alone")
    if _CENTS in amount.sign:
        raise InputError(
            f"the price {quoted(typed)} is in cents, and the budget may not be. Give it in the budget's "
            f"unit: {number.normalize() / 100:f} or {number.normalize():f}."
        )
    rounded = _rounded(number, amount.text)
    if rounded != number:
        progress.note(f"The price {typed} was rounded to six decimals.")
    return int(rounded * 10**DECIMALS)


def read_prices(
    cells: Sequence[tuple[int, str]],
    source: Source,
    points_may_group: bool,
    labels: Sequence[tuple[int, str]],
) -> list[int]:
    """A column of (line, text) in millionths. Its other cells settle one that can be read two ways.

    `labels` name its currency from outside it.
    """
    typed: dict[str, tuple[int, _Typed]] = {}
    for line, text in cells:
        try:
            if text not in typed:
                typed[text] = line, _parsed(text, "price")
        except InputError as error:
            raise source.error(line, error) from None
    signs = [(line, text, amount.currencies) for text, (line, amount) in typed.items() if amount.sign]
    named = [(line, label, currencies(label)) for line, label in labels]
    _require_one_currency([(line, label, known or {label.upper()}) for line, label, known in named], source)
    _require_one_currency([label for label in named if label[2]] + signs, source)
    if cents := next((text for _, text, known in signs if known == {_CENTS}), None):
        source.notes.append(unit_warning(f"{source.path.name} has prices such as {quoted(cents)}", "cents"))

    shown = {mark for _, amount in typed.values() if len(amount.readings) == 1 for mark in amount.readings}
    stated = source.options.decimal_mark()
    decimal = stated or (next(iter(shown)) if len(shown) == 1 else None)
    remedy = source.options.remedy("decimal", "'\",\"' (or '\".\"')", "write it with digits alone")
    millionths, inexact = {}, []
    for text, (line, amount) in typed.items():
        try:
            number = _number(amount, decimal, "price", remedy, points_may_group or len(shown) > 1)
            millionths[text] = int(_rounded(number, text) * 10**DECIMALS)
        except InputError as error:
            raise source.error(line, error) from None
        inexact += [f"{text} on line {line}"] * (round(number, DECIMALS) != number)
    if inexact:
        source.notes.append(
            f"Rounded {counted(len(inexact), 'price')} of {source.path.name} to six decimals, such as "
            f"{inexact[0]}."
        )
    return [millionths[text] for _, text in cells]


def unit_warning(prices: str, unit: str) -> str:
    return f"{WARNING}{prices}, in {unit}. They are not converted, so the budget must be in {unit} too."


def _require_one_currency(named: list[tuple[int, str, set[str]]], source: Source) -> None:
    """Each entry is a line, a text on it, and the currencies that the text may stand for."""
    for line, text, possible in named:
        if not possible & named[0][2]:
            raise source.error(
                line,
                f"the price is in {quoted(text)}, another currency than {quoted(named[0][1])} on line "
                f"{named[0][0]}. Convert them to one.",
            )
        if possible < named[0][2]:
            named[0] = line, text, possible


def _parsed(text: str, what: str) -> _Typed:
    spelled = " ".join(unicodedata.normalize("NFKC", text[: _LONGEST + 1]).split())
    if not spelled:
        raise InputError(f"the {what} is missing. Give one, or 0 for nothing.")
    if (zero := _ACCOUNTING_ZERO.fullmatch(spelled)) and currencies(zero[1] or zero[2]):
        spelled = f"{zero[1] or zero[2]} 0"
    if _NEGATIVE.fullmatch(spelled) and not re.fullmatch(r"[\d.]+[eE]-\d+", spelled):
        raise InputError(f"the {what} {quoted(text)} is negative. Give 0 or more.")
    problem = InputError(f"the {what} {quoted(text)} is not an amount of money. Write one like 1200.50.")
    if len(text) > _LONGEST or not (found := _AMOUNT.fullmatch(spelled)):
        raise problem
    signs = [sign for sign in found.group("before", "after", "code") if sign]
    possible = set.intersection(*map(currencies, signs)) if signs else set()
    readings = {}
    for mark, spelling in _SPELLINGS.items():
        if number := spelling.fullmatch(found["digits"]):
            whole = re.sub(r"\D", "", number[1])
            readings[mark] = Decimal(f"0{whole}.{number[2] or 0}e{found['exponent'] or 0}")
    if not readings or (signs and not possible):
        raise problem
    return _Typed(text, "".join(signs), possible, readings)


def currencies(sign: str) -> set[str]:
    """The currencies that a sign or code may stand for. None of them for a word such as the k of 5k."""
    sign = unicodedata.normalize("NFKC", sign).upper().replace(" ", "").removesuffix(".")
    if sign in _MEANINGS:
        return _MEANINGS[sign]
    if sign.endswith("$"):
        return _MEANINGS.get(sign[:-1]) or _MEANINGS.get(sign[:-1] + "D") or {sign}
    return {sign} if len(sign) == 1 and unicodedata.category(sign) == "Sc" else set()


def _number(
    amount: _Typed, decimal: str | None, what: str, remedy: str, points_may_group: bool = False
) -> Decimal:
    numbers = set(amount.readings.values())
    if len(numbers) == 1:
        number = numbers.pop()
    elif mark := decimal or _usual_mark(amount, points_may_group):
        number = amount.readings[mark]
    else:
        smaller, larger = (f"{number.normalize():f}" for number in sorted(numbers))
        raise InputError(
            f"the {what} {quoted(amount.text)} may mean {larger} or {smaller}. To settle it, {remedy}."
        )
    if number > limits.BUDGET:
        raise InputError(
            f"the {what} {quoted(amount.text)} is above the limit of {limits.BUDGET:,}. Use a larger unit."
        )
    return number


def _rounded(price: Decimal, text: str) -> Decimal:
    if price > _RESIDUE and not round(price, DECIMALS):
        raise InputError(f"the price {quoted(text)} is 0 to six decimals. Use a smaller unit.")
    return round(price, DECIMALS)


def _usual_mark(amount: _Typed, points_may_group: bool) -> str | None:
    """$5,000 is five thousand and a bare 1.125 is one and an eighth, but 5,000 and €1.200 could be either."""
    if "," in amount.text:
        return "." if amount.currencies & _GROUPS_WITH_COMMAS and not amount.text.endswith("$") else None
    return None if amount.sign or points_may_group else "."
