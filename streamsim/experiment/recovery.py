"""The instance behind a log, rebuilt from its heading and whatever the user supplies."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from streamsim import progress
from streamsim.errors import InputError
from streamsim.experiment.instance import Instance, NetworkStore, build_instance
from streamsim.experiment.networks import logged_network
from streamsim.experiment.roster import logged_roster
from streamsim.experiment.scenario import PYTHON, PolicyEntry, Scenario
from streamsim.experiment.settings import apply
from streamsim.experiment.setup import Setup, graph_setting, load, validated
from streamsim.journal.reading import Line, LogFault
from streamsim.network import Network


class Recovery:
    def __init__(self, log: Path, policies: Any, graph: Any, spread: Any, delays: Any) -> None:
        own = {"policies": policies, "model.spread": spread, "delays.distribution": delays}
        self.log = log
        self.notes: list[str] = []
        self._given = load(None, {key: value for key, value in own.items() if value not in (None, (), [])})
        self.policies: list[PolicyEntry] = self._given.scenario.policies if policies else []
        self._graph = {} if graph is None else graph_setting(graph, self._given.objects)
        self._networks = NetworkStore()
        self._first_file: str | None = None

    def setup(self, scenario: Scenario) -> Setup:
        """The logged scenario, pointed at the network that the user gave."""
        self._first_file = self._first_file or scenario.graph.file
        if not self._graph or scenario.graph.file != self._first_file:  # a sweep over files has others too
            return replace(self._given, scenario=scenario)
        settings = scenario.model_dump(exclude_none=True)
        apply(settings, self._graph, Path())
        graph = settings["graph"]
        if "nodes" in graph and "file" in graph and not Path(graph["nodes"]).is_file():
            graph["nodes"] = str(Path(graph["file"]).with_name(Path(graph["nodes"]).name))
        return replace(self._given, scenario=validated(settings))

    def instance(self, heading: Line, scenario: Scenario) -> Instance | None:
        """None, with a note, when only the log is left."""
        setup, record = self.setup(scenario), heading.record
        needed = {"model.spread": scenario.model.spread, "delays.distribution": scenario.delays.distribution}
        if lost := [key for key, name in needed.items() if name == PYTHON and key not in setup.objects]:
            self._note(f"{lost[0]} was a Python object, so only what the log alone can show was checked.")
            return None
        try:
            network = self._network(setup, heading, given=setup.scenario != scenario or bool(self._graph))
            if network is None:
                return None
            if setup.scenario.graph.python != "objective" and network.fingerprint != record["fingerprint"]:
                raise self._changed(heading, setup, network)
            roster = logged_roster(record["roster"], network) if "roster" in record else None
        except (KeyError, TypeError, OverflowError) as error:
            raise LogFault(self.log, heading.number, "its network or agents do not fit this log") from error
        instance = build_instance(setup, network, roster)
        if instance.fingerprint != record["fingerprint"]:
            raise self._changed(heading, setup, network)
        return instance

    def _network(self, setup: Setup, heading: Line, given: bool) -> Network | None:
        graph, drawn = setup.scenario.graph, heading.record.get("network")
        gone = [file for file in (graph.file, graph.nodes) if file and not Path(file).is_file()]
        if given:
            return self._networks.get(setup)
        if gone or graph.python:
            what = f"The network file {gone[0]} is gone" if gone else f"The {graph.python} came from Python"
            remedy = "--graph points to a moved file" if gone else "Pass it as graph= to check everything"
            if not drawn:
                self._note(f"{what}, so only what the log alone can show was checked. {remedy}.")
                return None
            self._note(f"{what}, so the checks rest on the log alone, which holds a copy of it. {remedy}.")
        elif graph.file or not drawn:
            try:
                return self._networks.get(setup)
            except InputError as error:
                fault = f"the network has changed, and no longer reads: {str(error).rstrip('.')}"
                raise LogFault(self.log, heading.number, fault) from error
        return logged_network(drawn)

    def _changed(self, heading: Line, setup: Setup, network: Network) -> LogFault:
        then = heading.record["graph"]
        return LogFault(
            self.log,
            heading.number,
            f"the network has changed: {setup.scenario.graph.file or 'the one given'} has another "
            f"fingerprint ({network.nodes:,} nodes and {network.edges:,} edges now, {then.get('nodes')} and "
            f"{then.get('edges')} then). Point --graph at the original",
        )

    def _note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)
            progress.note(text)
