"""Times in a stated format, and the formats of months and compact dates, which pass for something else."""

import re
from datetime import datetime

from streamsim.tables.grid import Cells, respelled
from streamsim.tables.times.stamps import NO_YEAR

NUMBERS = "number"  # as a format: numbers are not dates
LIKE_CLOCKS = ("%m%Y", "%d%m%y", "%m%d%y")  # which hhmmss may fit as well
# Dates that are read as something else unless their format is stated, each with the format of that reading.
RIVAL_FORMATS = {
    **dict.fromkeys(("%Y.%m", "%m.%Y", "%d%m%Y", "%m%d%Y", "%y%m%d", *LIKE_CLOCKS), NUMBERS),
    **dict.fromkeys(("%Y%m%d%H", "%y%m%d%H%M", "%y%m%d%H%M%S"), NUMBERS),
    **{form: form.replace("y", "d") for form in ("%b-%y", "%b %y", "%B-%y", "%B %y", "%y-%b", "%m/%y")},
    "%y-%m": "%d-%m",
    "%m-%y": "%m-%d",
}


def in_iso(cells: Cells, form: str) -> Cells:
    """Cells in a format of `strptime`, respelled in ISO 8601. One that does not fit becomes blank."""
    return respelled(cells, lambda text: moment.isoformat() if (moment := _moment(text, form)) else "")


def fits(cells: Cells, form: str) -> bool:
    """Whether every cell is a date of the years 1900 to 2099 in one of the rival formats."""

    def fit(text: str) -> bool:
        if not (moment := _moment(text, form)) or not 1900 <= moment.year < 2100:
            return False
        return not text.isdigit() or _padded(text, form) == moment.strftime(form)

    return fit(cells[0].decode()) and all(fit(cell.decode()) for cell in set(cells.tolist()))


def _padded(text: str, form: str) -> str:
    """A spreadsheet drops the first 0 of 01022024."""
    return text.zfill(8) if len(text) == 7 and form in ("%d%m%Y", "%m%d%Y") else text


def _moment(text: str, form: str) -> datetime | None:
    if not any(directive in form for directive in ("%Y", "%y", "%G", "%c", "%x")):
        text, form = f"{NO_YEAR} {text}", f"%Y {form}"
    try:
        return datetime.strptime(_padded(text, form), form)
    except (ValueError, re.error):  # the second is for a directive that is repeated
        return None
