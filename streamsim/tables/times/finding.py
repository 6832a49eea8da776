"""Which columns of a log hold its time: a setting, else the titles, else the only column of times."""

import re

import numpy as np

from streamsim.errors import InputError
from streamsim.tables.grid import as_cells
from streamsim.tables.separators import SPACES
from streamsim.tables.table import Table
from streamsim.tables.text import as_numbers, shown, title_words
from streamsim.tables.times.formats import NUMBERS
from streamsim.tables.times.parts import DATED, SECOND_DECIMALS, Column, TimeParts, look_of, parts_of
from streamsim.tables.times.scale import unix_unit
from streamsim.tables.times.stamps import DATE, DAY, ZONED, NotATime, kind_of, read_stamps
from streamsim.tables.times.titles import ANY_TIME, FIRST_TIME, OWN_TIME, spelled_out
from streamsim.wording import listed

MOST_WORDS = 8  # that spaces may cut one timestamp into
Columns = list[Column]


class TimeFinder:
    """Looks at the titles and first rows of a table, leaving out the agent's column."""

    def __init__(self, table: Table, agent: int) -> None:
        self._table, self._agent = table, agent
        width = max([len(table.titles), *(len(row.fields) for row in table.sample)])
        self._titles = table.titles + [""] * (width - len(table.titles))
        cells = [[cell for row in table.sample if (cell := row.cell(place))] for place in range(width)]
        looks = [None if place == agent else look_of(cells[place]) for place in range(width)]
        titles = spelled_out(self._titles, [place for place, look in enumerate(looks) if look in DATED])
        self._all = [Column(place, titles[place], cells[place], looks[place]) for place in range(width)]
        self._others = [column for column in self._all if column.place != agent]
        self._by_part = {column.part: column for column in reversed(self._others)}

    def stated(self, places: list[int]) -> TimeParts:
        """The time that these columns make up."""
        if len(places) == 1 and self._runs_on(places[0]):
            return TimeParts(dict.fromkeys(range(places[0], places[0] + MOST_WORDS), "text"), places)
        if self._table.source.options.time_format not in (None, NUMBERS):
            return TimeParts(dict.fromkeys(places, "text"), places)
        columns = [
            self._all[place] if place < len(self._all) else Column(place, "", [], None) for place in places
        ]
        if self._table.source.options.time_format == NUMBERS and len(places) == 1:
            return TimeParts({places[0]: "text"}, places)
        if parts := parts_of(columns):
            return parts
        doubt = f"the columns {self._listed(columns)} do not make up one time like 14:30 or 1430"
        raise columns_question(self._table, doubt, [])

    def found(self) -> TimeParts | None:
        """The one time that the table holds, or None if it holds none."""
        used = self._calendar() or self._one_time()
        if not (used and self._runs_on(used[0].place)) and (rest := self._left_out(used)):
            raise self._doubt(used + rest)
        return self.stated([column.place for column in used]) if used else None

    def _calendar(self) -> Columns:
        """Columns titled year, month and day, unless another holds the whole time."""
        date = self._parts("year", "month", "day")
        if "day" not in self._by_part or _titled(OWN_TIME, self._looking("stamp", "unix")):
            return []
        if "month" not in self._by_part and not date[-1].is_titled(".*(?:doy|year)"):
            date = date[-1:]
        has_more = len(date) > 1 or "hour" in self._by_part or self._looking("clock")
        return (
            self._completed(date, "date")
            if has_more and (len(date) == 3 or not self._looking(*DATED))
            else []
        )

    def _one_time(self) -> Columns:
        candidates = self._by_title() if self._table.titles else self._by_look()
        if not candidates:
            runs = [run for run in (("year", "month"), ("hour", "minute")) if len(self._parts(*run)) == 2]
            return self._parts(*runs[0], *["second"] * ("hour" in runs[0])) if len(runs) == 1 else []
        may_agree = _titled(OWN_TIME, candidates) or not self._table.titles
        if len(candidates) > 1 and not (may_agree and _agree(candidates)):
            raise self._doubt(candidates)
        best = min(candidates, key=lambda column: column.look == "date")
        return [best] if self._runs_on(best.place) else self._completed([best], best.look)

    def _by_title(self) -> Columns:
        """A title such as `time` settles it. Otherwise every column that holds times is a candidate."""
        evident, stamps = self._looking(*DATED) or self._looking("clock"), self._looking("stamp", "unix")
        clocks = [clock for date in self._looking("date") for clock in self._times_of_day(date)]
        # Beside real times, a day of the week or the month is no rival.
        numbers = [c for c in self._looking("number") if c not in clocks and not (evident and c.part)]
        own = _titled(OWN_TIME, evident + numbers)
        if own and not clocks and len(stamps) == 1 and _agree(own + stamps):
            return stamps  # which says the same more exactly
        if own and all(column in numbers for column in own):  # a title alone does not outweigh real stamps
            own += _titled(f"{ANY_TIME}|.*edat", self._looking("stamp"))
        filled = [column for column in self._others if column.cells]
        return (
            own
            or evident + _titled(ANY_TIME, numbers)
            or _titled(OWN_TIME, filled)
            or _titled(ANY_TIME, filled)
        )

    def _by_look(self) -> Columns:
        filled = [column for column in self._others if column.cells]
        words = [column for column in filled[:MOST_WORDS] if self._runs_on(column.place)]
        # Beside numbered agents, a number as large as a Unix time may be another id.
        are_numbered = as_numbers([row.cell(self._agent) for row in self._table.sample]) is not None
        looks = [("stamp", "date") if are_numbered else (), DATED, ("clock",), ("number",)]
        return words[:1] or next(filter(None, (self._looking(*look) for look in looks)), filled[:1])

    def _completed(self, used: Columns, look: str | None) -> Columns:
        """Add the time of day to a date, and then the decimals of a second and the zone."""
        clocks = self._times_of_day(used[-1]) if look == "date" else []
        if len(clocks) > 1:
            raise self._doubt(used + clocks)
        if look == "date" and not clocks and "hour" in self._by_part:
            clocks = self._parts("hour", "minute", "second")
        last = (used + clocks)[-1]
        further = ["micro", "nano"] if look == "unix" else []  # ms beside one is more often a duration
        if last.part == "second" or re.search(r":\d\d:\d\d$", last.cells[0]):
            further = list(SECOND_DECIMALS)
        return used + clocks + self._parts(*further, *["half", "zone"] * (look in ("date", "stamp", "clock")))

    def _times_of_day(self, date: Column) -> Columns:
        if clocks := self._looking("clock"):
            return _titled(OWN_TIME, clocks) or clocks
        numbers = [column for column in self._looking("number") if not column.part]
        if self._table.titles:
            return _titled("time|.*timeofday|hhmm.*|hours?", numbers)
        return [c for c in numbers if c.place == date.place + 1 and c.holds(r"([01]\d|2[0-3])[0-5]\d")]

    def _left_out(self, used: Columns) -> Columns:
        """Other columns that may be a part of the time, and could change the order of the arrivals."""
        others = [column for column in self._others if column not in used and len({*column.cells}) > 1]
        if not used:
            timed = [column for column in others if column.field not in (None, "zone")]
            return [] if all(column.rises for column in timed) else timed
        looks, fields = {column.look for column in used}, {column.field for column in used}
        kinds = [kind_of(cell) or "" for column in used for cell in column.cells[:1]]
        lacking = ["zone"] if looks & {"stamp", "clock"} and not any(ZONED in kind for kind in kinds) else []
        if "unix" in looks or "year" in fields or any(kind.startswith(DATE) for kind in kinds):
            if looks - {"zone"} == {"date"} or fields - {"zone"} == {"year", "month", "day"}:
                return [column for column in others if column.may_be_the_hour(after=used[-1].place)]
        elif looks & {"stamp", "date"}:
            lacking += ["year"]
        elif "clock" in looks:
            lacking += ["year", "month", "week", "day"]
        elif "day" in fields:
            return _titled("year|month|week", others)
        return [column for column in others if column.field in lacking]

    def _runs_on(self, start: int) -> bool:
        """Where spaces part the fields, they also cut a timestamp at the end of a row into words."""
        rows = [row.fields[start:] for row in self._table.sample]
        if self._table.separator != SPACES or len(self._table.titles) > start + 1 or start < self._agent:
            return False
        if max(map(len, rows), default=0) < 2 or look_of([" ".join(words) for words in rows]) is None:
            return False
        # A number belongs to it only as the day before a month's name.
        return self._all[start].look not in ("number", "unix") or self._all[start + 1].look is None

    def _parts(self, *parts: str) -> Columns:
        return [self._by_part[part] for part in parts if part in self._by_part]

    def _looking(self, *looks: str) -> Columns:
        return [column for column in self._others if column.look in looks and column.may_be_time]

    def _listed(self, columns: Columns) -> str:
        return listed([shown(self._titles, column.place) for column in columns if column in self._all])

    def _doubt(self, columns: Columns) -> InputError:
        """Suggests the columns if they are the parts of one time, or else the one that stands out."""
        columns = sorted(columns)
        wholes = [column for column in columns if column.look in DATED]
        subjects = {"".join(title_words(column.title)[:-1]) for column in columns if column.field != "zone"}
        are_parts = all(column.look == "date" for column in wholes) and len(subjects - {""}) < 2
        are_parts &= bool(wholes) or all(column.field for column in columns)
        firsts = [column for column in wholes if column.look != "date"] if len(wholes) == 1 else []
        if are_parts and (parts := parts_of(columns)) and parts.reads(self._table.sample):
            suggested = columns
        else:
            suggested = firsts or _titled(FIRST_TIME, wholes)
            suggested = suggested if len(suggested) == 1 else []
        where = "any of the columns" if len(columns) > 1 else "the column"
        places = [self._agent, *(column.place for column in suggested)] if suggested else []
        return columns_question(self._table, f"the time could be in {where} {self._listed(columns)}", places)


def columns_question(table: Table, doubt: str, suggested: list[int]) -> InputError:
    """Asks which columns hold the agent and the time. With none to suggest, it shows them all."""
    value = [place + 1 for place in suggested] or "[AGENT, TIME]"
    choice = "" if suggested else f" The columns are {table.numbered()}."
    return InputError(
        f"{table.source.path}: {doubt}.{choice} Name the agent and the time, as in "
        f"--set '{table.source.options.section}.columns={value}'. Further columns are joined to the time. "
        "With the agent alone, the rows keep their order."
    )


def _titled(pattern: str, among: Columns) -> Columns:
    return [column for column in among if column.is_titled(pattern)]


def _agree(columns: Columns) -> bool:
    """Whether these columns spell the same times, to within a day, as a date and a timestamp may."""
    seconds = []
    for column in columns:
        try:
            stamps = read_stamps(as_cells(column.cells), None, {})
        except NotATime:
            return False
        seconds.append(stamps.whole // 10 ** (unix_unit(stamps.whole.min(), stamps.whole.max()) or 0))
        if stamps.loose.any() or column.look == "number" or len(seconds[-1]) != len(seconds[0]):
            return False
    return bool(np.ptp(seconds, axis=0).max() < 2 * DAY)
