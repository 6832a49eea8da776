"""How formats 1 and 2 differ from the newest."""

from streamsim.journal.formats import NEWEST, LogFormat
from streamsim.legacy.policies import SUPERSEDED

FORMAT_2 = LogFormat(2, policies=SUPERSEDED)
FORMAT_1 = LogFormat(
    1,
    lacks={
        "run": ("pool", "packed", "beside"),
        "cell": ("pool", "packed"),
        "decision": ("paid",),
        "activation": ("weight",),
        "optimum": ("spent",),
        "outcome": ("shared", "welfare"),
    },
    policies=SUPERSEDED,
    roots_by_weight=True,
    fixed_campaigns=True,
    first_readers=True,
    informed_default=False,
)
FORMATS = {known.number: known for known in (FORMAT_1, FORMAT_2, NEWEST)}
