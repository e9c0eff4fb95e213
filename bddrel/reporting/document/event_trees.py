"""The passage of a report that draws the leading event trees, narrow enough to be read."""

from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import Any

from bddrel.printing.text import counted, shortened
from bddrel.reporting.document.blocks import Block, Omission
from bddrel.reporting.drawing.draw import TITLES
from bddrel.reporting.drawing.drawing import finished
from bddrel.reporting.drawing.event_tree import draw_event_trees, with_figures
from bddrel.reporting.drawing.forks import FAILURE, SUCCESS, Node
from bddrel.reporting.sequences import Row, has_symbols, total
from bddrel.risk.event_tree import EventTree

_MOST_TREES = 3
_WIDEST = 700  # beyond which a page would shrink the text below about 7 points
_LETTERS = {SUCCESS: "S", FAILURE: "F"}


def event_tree_blocks(
    trees: Sequence[EventTree], rows: Sequence[Row], limit: int
) -> Iterator[Block]:
    ranked, which = with_figures(trees, rows), "first"
    if len(ranked) > _MOST_TREES and not has_symbols(rows):
        ranked.sort(key=lambda each: -total(each[1].values()))
        which = "most frequent"
    for tree, figures in ranked[:_MOST_TREES]:
        drawing = finished(draw_event_trees([(tree, figures)], limit), TITLES["event_tree"])
        if drawing.width <= _WIDEST:
            yield drawing
            continue
        numbers = {event: str(n) for n, event in enumerate(tree.functional_events, start=1)}
        canvas = draw_event_trees([(_numbered(tree, numbers), figures)], limit)
        key = "; ".join(f"{n}: {shortened(event)}" for event, n in numbers.items())
        canvas.notes.append(f"S is success and F failure. The functional events are {key}.")
        yield finished(canvas, TITLES["event_tree"])
    if len(ranked) > _MOST_TREES:
        yield Omission(
            f"These are the {_MOST_TREES} {which} of {counted(len(ranked), 'event tree')}. "
            "draw() gives any other."
        )


def _numbered(tree: EventTree, numbers: dict[str, str]) -> Any:
    """A copy to be drawn, with a number for each functional event and a letter for each state."""
    paths = [
        path._replace(
            branches=tuple(
                each._replace(
                    functional_event=numbers[each.functional_event],
                    state=_LETTERS.get(Node(state=str(each.state)).outcome, each.state),
                )
                for each in path.branches
            )
        )
        for path in tree.paths
    ]
    return SimpleNamespace(
        name=tree.name,
        initiating_event=tree.initiating_event,
        functional_events=list(numbers.values()),
        end_states=tree.end_states,
        paths=paths,
    )
