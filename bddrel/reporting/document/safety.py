"""Passages of a report on a safety function: its votes, its data as entered, and its cuts."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import fields, replace

from bddrel.analysis.safety.integrity import integrity_of
from bddrel.caveats import collecting_caveats
from bddrel.components.data import Datum
from bddrel.components.descriptions import figure, time_units
from bddrel.components.proof_tested import ProofTested
from bddrel.diagram.transform import restrict
from bddrel.operations.evaluation import Evaluation
from bddrel.operations.groups import Group, groups_of
from bddrel.printing.text import counted, joined, shortened
from bddrel.reporting.document import shared
from bddrel.reporting.document.blocks import (
    Block,
    Omission,
    Paragraph,
    Table,
    listing,
    number,
    share,
)
from bddrel.reporting.drawing import blocks as diagram_blocks
from bddrel.reporting.models import Namer
from bddrel.structure.blocks import parallel
from bddrel.system.system import System

MOST_CUTS = 100
"""Each cut takes an integral over the period."""
_COLUMNS = {
    "failure_rate": "λDU",
    "detected_rate": "λDD",
    "safe_rate": "λS",
    "interval": "Test interval",
    "first_test": "First test",
    "coverage": "Test coverage",
    "partial_interval": "Partial test interval",
    "partial_coverage": "Partial test coverage",
    "overhaul_interval": "Overhaul interval",
    "repair_time": "Repair time",
}
_FACTORS = {"beta": "β", "detected_beta": "βD", "gamma": "γ", "delta": "δ"}
_DEEPEST_VOTE = 6


def common_cause_groups(system: System) -> list[Group]:
    causes = {name: member.causes for name, member in system._identities.members.items()}
    return list(groups_of(causes, system.data))


def voting_blocks(system: System, groups: list[Group], named: Namer, limit: int) -> Iterator[Block]:
    """The subsystems in series, with their votes. They are read from the logic, however written."""
    common = {event: True for group in groups for event, size in group.sizes.items() if size > 1}
    members = {f"[{name}]": name for group in groups for name in group.members}
    diagram = restrict(system.engine.diagram(), common)
    root = diagram_blocks.as_blocks(diagram, system.components)
    if root is None:
        yield Omission("The logic is not a nest of k-out-of-n votes. The model's drawing shows it.")
        return

    def channels(block: diagram_blocks.Block, depth: int = 0) -> str:
        if not block.parts:
            return named(members.get(str(block.name), block.name))
        if depth == _DEEPEST_VOTE:
            return counted(block.components, "component")
        return joined(
            f"{_vote(part)} of ({channels(part, depth + 1)})" if part.parts else channels(part)
            for part in block.parts
        )

    parts = root.parts if root.parts and root.is_series else [root]
    yield Paragraph(
        "The function needs every subsystem below. A vote MooN works while M of its N channels "
        "have no dangerous fault. The channels of a vote that needs them all are listed singly."
    )
    rows = [(channels(part), _vote(part)) for part in parts[: 4 * limit]]
    yield from listing(("Subsystem", "Vote"), rows, len(parts), "subsystems", "first")


def _vote(block: diagram_blocks.Block) -> str:
    return f"{block.needed}oo{block.count}" if block.parts else "1oo1"


def entered_blocks(
    system: System, groups: list[Group], named: Namer, limit: int, unit: str | None
) -> Iterator[Block]:
    """The common-cause factors, and each channel's data before they split it."""
    if groups:
        rows = [
            (
                joined(map(named, group.members)),
                ", ".join(f"{_FACTORS.get(k, k)} = {figure(x)}" for k, x in group.factors.items()),
                "failure rate" if group.splits_rate else "probability",
            )
            for group in groups[: 4 * limit]
        ]
        headings = "Common-cause group", "Factors", "They split the"
        yield from listing(headings, rows, len(groups), "groups", "first")
        yield Paragraph(
            "βD is the factor for detected failures, and is β unless it is stated. Elsewhere in "
            "this report, [A] is A failing alone, and [A B] is both failing from one cause."
        )
    grouped = {event: group for group in groups for event in group.sizes}
    if any(str(name).startswith("[") and name not in grouped for name in system.components):
        yield Omission(
            "Events in brackets belong to common-cause groups whose factors cannot be told from "
            "their data. They are listed one by one."
        )
    elif not groups:
        yield Paragraph("The model has no common-cause groups.")
    entered: dict[str, Datum] = {}
    for name in system.components:
        group = grouped.get(name)
        names = joined(map(named, group.members if group else [name]))
        entered[names] = group.whole if group else system.data[name]
    shown = dict(list(entered.items())[: 4 * limit])
    tested = {n: d.value for n, d in shown.items() if type(d.value) is ProofTested}
    if tested:
        yield from _tested_blocks(tested, unit)
    if others := [(n, shared.as_entered(d, unit)) for n, d in shown.items() if n not in tested]:
        yield Table(("Component", "Data"), others)
    if len(entered) > len(shown):
        yield Omission(
            f"The data of {counted(len(entered) - len(shown), 'more row')} are left out."
        )


def _tested_blocks(tested: dict[str, ProofTested], unit: str | None) -> Iterator[Block]:
    defaults = {each.name: each.default for each in fields(ProofTested)}
    used = [k for k in _COLUMNS if any(getattr(m, k) != defaults[k] for m in tested.values())]
    rows = [
        [names, *("" if (x := getattr(model, key)) is None else number(x) for key in used)]
        for names, model in tested.items()
    ]
    yield Table(["Component", *map(_COLUMNS.__getitem__, used)], rows)
    yield Paragraph(
        f"Rates are for each channel, per {unit or 'time unit'}, and times are in "
        f"{time_units(unit) if unit else 'time units'}. λDU is the rate of dangerous undetected "
        "failures, λDD that of detected ones, and λS that of safe ones. Unless stated, a proof "
        "test finds every fault, and the first is after one interval."
    )


def mean_cut_blocks(
    evaluation: Evaluation, names: Callable[[Iterable[Hashable]], str], limit: int
) -> Iterator[Block]:
    """The minimal cuts, ranked by their mean probability over the period of PFDavg."""
    system, whole = evaluation.model, evaluation.integrity
    means = {}
    with collecting_caveats(pass_on=False):  # they would be about a cut, and not the function
        for cut in system.minimal_cuts():
            alone = parallel(*cut)
            alone = replace(alone, data={name: system.data[name] for name in cut})
            means[cut] = float(integrity_of(alone, None, None, (whole.start, whole.end)).pfd_avg)
    ranked = sorted(means, key=lambda cut: (-float(f"{means[cut]:.8g}"), names(cut)))
    yield Paragraph(
        f"The function has {counted(len(means), 'minimal cut')}: sets of components whose failure "
        "defeats it, with none to spare. They are ranked by their mean probability over the period "
        "of PFDavg. Cuts overlap, so the shares may add up to more than 100%."
    )
    rows = [
        (
            shortened(names(cut)),
            number(len(cut)),
            number(q := means[cut], 4),
            share(q, whole.pfd_avg),
        )
        for cut in ranked[:limit]
    ]
    headings = "Cut", "Order", "Mean probability", "Share of PFDavg"
    yield from listing(headings, rows, len(means), "cuts", "most probable")
