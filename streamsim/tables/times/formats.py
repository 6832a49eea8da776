"""Times in a stated format, and the formats of months and compact dates, which pass for something else."""

import re
from datetime import datetime

from streamsim.tables.grid import Cells, respelled
from streamsim.tables.times.stamps import NO_YEAR

NUMBERS = "number"  # as a format: numbers are not dates
# Each format, with the one that states the usual reading of the same text.
RIVAL_FORMATS = {
    **dict.fromkeys(("%Y.%m", "%m.%Y", "%d%m%Y", "%m%d%Y", "%y%m%d"), NUMBERS),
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
        return not text.isdigit() or text == moment.strftime(form)  # strptime lets leading zeros go

    return fit(cells[0].decode()) and all(fit(cell.decode()) for cell in set(cells.tolist()))


def _moment(text: str, form: str) -> datetime | None:
    if not any(directive in form for directive in ("%Y", "%y", "%G", "%c", "%x")):
        text, form = f"{NO_YEAR} {text}", f"%Y {form}"
    try:
        return datetime.strptime(text, form)
    except (ValueError, re.error):  # the second is for a directive that is repeated
        return None
