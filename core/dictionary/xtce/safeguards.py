"""A command's significance, transmission constraints and verifiers."""

from collections.abc import Mapping
from dataclasses import replace

from ..arguments import Argument
from ..commands import Command
from ..expression import Expression
from ..model import Problem
from .catalogue import Catalogue
from .conditions import CRITERIA, Operand, Resolver, condition
from .node import Node, Unsupported
from .references import describe, key_of
from .times import duration_s

_PREFIX = "argument:"
_HARMLESS = ("", "none", "normal")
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

    def resolve(reference: Node) -> Operand:
        name = argument_name(reference)
        if name is None:
            return Operand(describe(catalogue, reference), has_raw=False)
        if name not in sent:
            raise reference.unsupported(f"the command {command.name} sends no argument {name}.")
        argument = replace(sent[name], name=_PREFIX + name, calibration=sent[name].to_raw)
        return Operand(argument, has_raw=False)

    requires: list[Expression] = []
    verifiers: dict[str, list[Node]] = {}
    for meta in lineage:
        requires += [
            condition(node, resolve) for node in meta.all("TransmissionConstraintList", "TransmissionConstraint")
        ]
        for tag in {node.tag for node in meta.all("VerifierSet", "*")}:
            verifiers[tag] = list(meta.all("VerifierSet", tag))
        for node in (
            *meta.all("Interlock"),
            *meta.all("ParameterToSetList"),
            *meta.all("ParametersToSuspendAlarmsOnSet"),
        ):
            catalogue.note(node.problem(f"{node.tag} is not applied."))
        command = _with_significance(command, meta)
    command = replace(command, requires=tuple(requires), argument_prefix=_PREFIX)
    for tag in ("CompleteVerifier", "ExecutionVerifier", "FailedVerifier"):
        if tag == "ExecutionVerifier" and (command.verify or command.verify_packet or command.verify_change):
            continue
        try:
            checked = command
            for node in verifiers.pop(tag, ()):
                checked = _with_verifier(checked, node, resolve, catalogue)
            command = checked
        except Unsupported as error:
            catalogue.note(Problem(error.problem.place, f"{error.problem.cause} The {tag} is not used."))
    for node in (node for nodes in verifiers.values() for node in nodes):
        catalogue.note(node.problem(f"{node.tag} is not used: a command is verified by its last stage alone."))
    return command


def _with_significance(command: Command, meta: Node) -> Command:
    """A command that is hazardous in any context is always treated so."""
    nodes = [*meta.all("DefaultSignificance"), *meta.all("ContextSignificanceList", "*", "Significance")]
    if not nodes:
        return command
    grave = [node for node in nodes if node.get("consequenceLevel").lower() not in _HARMLESS]
    hazard = (
        (grave[0].get("reasonForWarning") or f"Its consequence level is {grave[0].get('consequenceLevel')}.")
        if grave
        else ""
    )
    return replace(command, hazardous=bool(grave), hazard=hazard)


def _with_verifier(command: Command, node: Node, resolve: Resolver, catalogue: Catalogue) -> Command:
    test = node.need(*CRITERIA, "ContainerRef", "ParameterValueChange")
    if test.tag == "CustomAlgorithm":
        raise test.unsupported(f"the custom algorithm {test.name} is not run.")
    if node.tag == "FailedVerifier":
        if test.tag not in CRITERIA:
            raise test.unsupported(f"{test.tag} is not supported as a sign of failure.")
        return replace(command, fails=condition(node, resolve))
    if window := node.find("CheckWindow"):
        command = replace(command, timeout_s=max(command.timeout_s or 0, duration_s(window, "timeToStopChecking")))
    if test.tag in CRITERIA:
        own = condition(node, resolve)
        return replace(command, verify=Expression(f"{command.verify} and {own}", node.place) if command.verify else own)
    if command.verify_packet if test.tag == "ContainerRef" else command.verify_change:
        raise test.unsupported(f"only one {test.tag} can verify a command.")
    if test.tag == "ContainerRef":
        return replace(command, verify_packet=catalogue.name(catalogue.follow(test, "containerRef", "container")))
    change = key_of(catalogue, test.need("ParameterRef")), float(test.need("Change").number("value"))
    return replace(command, verify_change=change)
