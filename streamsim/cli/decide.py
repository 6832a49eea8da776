"""The commands for a live campaign: a line in, an answer out."""

import codecs
import io
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import streamsim
from streamsim import limits, progress
from streamsim.cli import options as o
from streamsim.cli.terminal import say, show, working
from streamsim.wording import printable

if TYPE_CHECKING:
    from streamsim import Campaign

Answer = dict[str, Any]

Log = Annotated[Path, Option(metavar="FILE", help="Each event is here before it is answered.")]
Policy = Annotated[str | None, Option(metavar="P", help=f"planned is the one to use. {o.POLICY_HELP}")]
Until = Annotated[str | None, Option(metavar="DATE", help="The deadline, as 2027-03-01, in UTC.")]
Start = Annotated[str | None, Option("--from", metavar="DATE", help="The start. The default is now.")]
Expect = Annotated[int | None, Option(metavar="N", help="How many agents should come.")]
Resume = Annotated[bool, Option("--resume", help="Go on with an earlier log.")]
Refresh = Annotated[bool, Option("--refresh", help="With --resume, read the scenario's files again.")]


@o.with_shared
def decide(
    shared: o.Shared,
    log: Log,
    policy: Policy = None,
    until: Until = None,
    start: Start = None,
    expect: Expect = None,
    events: Annotated[bool, Option("--events", help="Read a JSON object a line, and not a name.")] = False,
    resume: Resume = False,
    refresh: Refresh = False,
) -> None:
    """Decide on agents as they come, one to a line of standard input."""
    answers = sys.stdout
    terms = {"log": log, "until": until, "start": start, "expect": expect, "resume": resume}
    with working(), opened(shared, policy, refresh=refresh, **terms) as campaign:
        progress.note(
            f"Ready, with {campaign.left:,} left. Give one {'event' if events else 'agent'} a line."
        )
        for line in _lines():
            answer = campaign.answer(line) if events else _to_name(campaign, line)
            print(
                json.dumps(answer) if events or shared.as_json else _plain(answer), file=answers, flush=True
            )


def opened(shared: o.Shared, policy: str | None, **terms: Any) -> "Campaign":
    from streamsim.results.notes import NO_EVIDENCE, source_of

    source, settings = shared.request()
    (entry,) = o.policies_of([policy]) if policy else [None]
    campaign = streamsim.Campaign(source, policy=entry, jobs=shared.jobs, **terms, **settings)
    if source_of(campaign._session.state.scenario) == "no evidence":
        progress.note(NO_EVIDENCE)
    return campaign


def status(
    log: o.LogPath,
    out: Annotated[Path | None, Option(metavar="CSV", help="Save whom to pay: agent,units,paid.")] = None,
    as_json: o.Json = False,
) -> None:
    """Show where a campaign stands, also while it is running."""
    result = streamsim.status(log)
    if out:
        result.save(out)
    show(result, as_json)
    if out:
        say(f"Saved whom to pay: {out}")


def _plain(answer: Answer) -> str:
    if answer.get("repeat") and "error" not in answer:
        say(f"{answer['agent']} has come before. If you have paid her, do not pay her again.")
    columns = ("agent", "error") if "error" in answer else ("agent", "units", "left")
    return "\t".join(printable(str(answer[column])) for column in columns)


def _to_name(campaign: "Campaign", line: str) -> Answer:
    """Quotes come off unless they are part of her name. JSON is not taken for a stranger's name."""
    name, ends = line, "" if campaign._session.knows(line) else line[0] + line[-1]
    if ends == "{}":
        return {"agent": line, "error": "This is no agent's name. To send JSON, add --events."}
    if ends == '""':
        name = line[1:-1].replace('""', '"')
    answer = campaign.answer({"agent": name})
    return answer | {"agent": line} if "error" in answer else answer


def _lines() -> Iterator[str]:
    """Lines as people's files and pipes give them: UTF-8, UTF-16 with its mark, or a Windows code page."""
    given: Any = sys.stdin.buffer
    source = given if hasattr(given, "peek") else io.BufferedReader(given)
    wide = source.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    text = io.TextIOWrapper(source, "utf-16" if wide else "utf-8", "replace" if wide else "surrogateescape")
    while line := text.readline(limits.LINE_BYTES):
        rest = line
        while len(rest) == limits.LINE_BYTES and not rest.endswith("\n"):  # no name is that long
            line, rest = line[:80] + "...", text.readline(limits.LINE_BYTES)
        try:
            line.encode()
        except UnicodeEncodeError:
            line = line.encode(errors="surrogateescape").decode("cp1252", "replace")
        if name := line.removeprefix("\ufeff").strip():
            yield name
