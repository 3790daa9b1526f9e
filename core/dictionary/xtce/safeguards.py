"""A command's significance, transmission constraints and verifiers."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ...errors import InputError
from ..arguments import Argument, Value
from ..expression import Expression, quote
from ..model import Check, Command, Meaning, PacketArrival, Problem, ValueChange
from .catalogue import Catalogue
from .conditions import CRITERIA, Operand, condition, raw_number
from .node import Node, Unsupported
from .references import constant_of, describe, key_of, target_of
from .times import duration_s

_PREFIX = "argument:"
_HARMLESS = ("", "none", "normal")
_APPENDED = ("CompleteVerifier", "ExecutionVerifier")
_DESCRIPTIONS = ("LongDescription", "AliasSet", "AncillaryDataSet", "SystemName")
_COMMAND_PARTS = ("BaseMetaCommand", "ArgumentList", "CommandContainer", "TransmissionConstraintList", "VerifierSet")
_SIGNIFICANCES = ("DefaultSignificance", "ContextSignificanceList")
_TESTS = (*CRITERIA, "ContainerRef", "ParameterValueChange")
# How Yamcs names an argument where the schema allows only a parameter.
_YAMCS_ARGUMENT = "/yamcs/cmd/arg/"


def argument_name(reference: Node) -> str | None:
    """The argument that a reference names, if it names one."""
    text = reference.get("parameterRef")
    name = reference.get("argumentRef") or (
        text.removeprefix(_YAMCS_ARGUMENT) if text.startswith(_YAMCS_ARGUMENT) else ""
    )
    return name.replace("/", ".") or None


def with_safeguards(
    command: Command, lineage: list[Node], sent: Mapping[str, Argument], catalogue: Catalogue
) -> Command:
    """A constraint that cannot be checked disables the command. A verifier that cannot be used is only noted."""
    reader = _SafeguardReader(command.name, sent, catalogue)
    requires: list[Expression] = []
    restrictions: dict[Expression, Expression] = {}
    verifiers: dict[str, list[Node]] = {}
    for meta in lineage:
        for node in meta.all("TransmissionConstraintList", "TransmissionConstraint"):
            test = reader.constraint(node)
            if only_if := reader.restriction(node):
                test = Expression(f"{test} if {only_if} else true", node.place)
                restrictions[test] = only_if
            requires.append(test)
        # Complete and execution verifiers add to the base command's. Any other replaces it.
        for tag in dict.fromkeys(node.tag for node in meta.all("VerifierSet", "*")):
            verifiers[tag] = [*(verifiers.get(tag, ()) if tag in _APPENDED else ()), *meta.all("VerifierSet", tag)]
        reader.note_others(meta, *_COMMAND_PARTS, *_SIGNIFICANCES)
        command = _with_significance(command, meta, catalogue)
    checks = reader.checks(verifiers)
    return replace(
        command,
        requires=tuple(requires),
        restrictions=restrictions,
        checks=tuple(checks),
        constants=reader.constants,
        timeout_s=max((check.stop_s for check in checks if check.stop_s < math.inf), default=None),
        argument_prefix=_PREFIX,
    )


def _with_significance(command: Command, meta: Node, catalogue: Catalogue) -> Command:
    """A command that is hazardous in any context, or whose base is, is always treated so."""
    nodes = [*meta.all("DefaultSignificance"), *meta.all("ContextSignificanceList", "*", "Significance")]
    for node in nodes:
        if (level := node.get("consequenceLevel")).lower() not in _HARMLESS:
            hazard = node.get("reasonForWarning") or f"Its consequence level is {level}."
            return replace(command, hazardous=True, hazard=hazard)
    if nodes and command.hazardous:
        catalogue.note(nodes[0].problem(f"{meta.name} stays hazardous: a significance may not fall below its base's."))
    return command


class _SafeguardReader:
    """Reads the constraints and verifiers of one command. `constants` gathers the local parameters that they name."""

    def __init__(self, name: str, sent: Mapping[str, Argument], catalogue: Catalogue) -> None:
        self.constants: dict[str, Value] = {}
        self._name, self._sent, self._catalogue = name, sent, catalogue

    def note_others(self, node: Node, *used: str) -> None:
        for child in node.children:
            if child.tag not in (*used, *_DESCRIPTIONS):
                self._catalogue.note(child.problem(f"{child.tag} is not applied."))

    def constraint(self, node: Node) -> Expression:
        node.need(*CRITERIA)
        self.note_others(node, *CRITERIA, "ArgumentRestrictionList")
        if node.get("timeOut").strip("PTS0."):
            self._catalogue.note(node.problem("timeOut is not applied: a command that cannot go now does not wait."))
        return condition(node, self._resolve)

    def restriction(self, node: Node) -> Expression | None:
        """Every argument that is listed must have one of the values listed for it."""
        choices: dict[str, list[str]] = {}
        for item in node.all("ArgumentRestrictionList", "*"):
            name = item.get("argumentName").replace("/", ".")
            try:
                value = self._argument(name, item).parse(item.attributes.get("argumentValue", ""))
            except InputError as error:
                raise item.unsupported(str(error)) from None
            if isinstance(value, list):
                raise item.unsupported(f"a restriction on the array {name} is not supported.")
            choices.setdefault(name, []).append(f"{quote(_PREFIX + name)} == {value!r}")
        text = " and ".join(f"({' or '.join(tests)})" for tests in choices.values())
        return Expression(text, node.place) if text else None

    def checks(self, verifiers: dict[str, list[Node]]) -> list[Check]:
        """Success is judged by the last stage that has a usable verifier. Short of all, it is only acceptance."""
        checks: list[Check] = []
        is_whole = True
        for tag in _APPENDED:
            if not checks:
                nodes = verifiers.pop(tag, [])
                checks = self._usable(nodes, "verified")
                is_whole = is_whole and len(checks) == len(nodes)
        if not is_whole:
            checks = [replace(check, meaning="accepted") for check in checks]
        checks += self._usable(verifiers.pop("FailedVerifier", []), "failed")
        for node in (node for nodes in verifiers.values() for node in nodes):
            self._catalogue.note(
                node.problem(f"{node.tag} is not used: a command is verified by its last stage alone.")
            )
        return checks

    def _usable(self, nodes: list[Node], meaning: Meaning) -> list[Check]:
        checks = []
        for node in nodes:
            try:
                checks.append(self._check(node, meaning))
            except Unsupported as error:
                self._catalogue.note(Problem(error.problem.place, f"{error.problem.cause} The {node.tag} is not used."))
        return checks

    def _check(self, node: Node, meaning: Meaning) -> Check:
        if algorithms := node.find("CheckWindowAlgorithms"):
            raise algorithms.unsupported()
        check = Check(self._test(node), meaning, only_if=self.restriction(node))
        self.note_others(node, *_TESTS, "CheckWindow", "ArgumentRestrictionList")
        if (window := node.find("CheckWindow")) is None:
            return check
        start_s = duration_s(window, "timeToStartChecking") if window.get("timeToStartChecking") else 0.0
        stop_s = duration_s(window, "timeToStopChecking")
        if stop_s <= start_s:
            raise window.unsupported("the window closes before it opens.")
        from_release = window.get("timeWindowIsRelativeTo") == "commandRelease"
        return replace(check, start_s=start_s, stop_s=stop_s, from_release=from_release)

    def _test(self, node: Node) -> Expression | PacketArrival | ValueChange:
        catalogue, test = self._catalogue, node.need(*_TESTS)
        if test.tag == "CustomAlgorithm":
            raise test.unsupported(f"the custom algorithm {test.name} is not run.")
        if test.tag == "ContainerRef":
            return PacketArrival(catalogue.name(catalogue.follow(test, "containerRef", "container")))
        if test.tag == "ParameterValueChange":
            return ValueChange(key_of(catalogue, test.need("ParameterRef")), test.need("Change").number("value"))
        return condition(node, self._resolve)

    def _argument(self, name: str, origin: Node) -> Argument:
        if name not in self._sent:
            raise origin.unsupported(f"the command {self._name} sends no argument {name}.")
        return self._sent[name]

    def _resolve(self, reference: Node) -> Operand:
        catalogue = self._catalogue
        if name := argument_name(reference):
            argument = self._argument(name, reference)
            return Operand(replace(argument, name=_PREFIX + name, calibration=argument.to_raw), has_raw=False)
        parameter = describe(catalogue, reference)
        if (initial := constant_of(catalogue, reference)) is None:
            return Operand(parameter)
        writers = catalogue.writers[target_of(catalogue, reference)[0]]
        if writers & {"ParameterToSet", "OutputParameterRef"}:
            cause = f"{parameter.name} is set by a command or an algorithm that is not applied, so it is not known."
            raise reference.unsupported(cause)
        if writers:
            return Operand(parameter)
        if parameter.kind in ("text", "binary"):
            self.constants[parameter.name] = initial if parameter.kind == "text" else reference.hexadecimal(initial)
        else:
            number = raw_number(parameter, initial, reference)
            self.constants[parameter.name] = parameter.labels.get(number, number)  # type: ignore[call-overload]
        return Operand(parameter, has_raw=False)
