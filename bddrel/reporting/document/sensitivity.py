"""The passage of a report on the parameters that drive its result."""

from collections.abc import Iterator

from bddrel.errors import ModelError
from bddrel.operations.evaluation import Evaluation
from bddrel.reporting.document.blocks import Block, Omission, Paragraph, listing, number


def sensitivity_blocks(evaluation: Evaluation, limit: int) -> Iterator[Block]:
    from bddrel.operations.sensitivity import sensitivities

    try:
        found = sensitivities(evaluation)
    except ModelError as error:
        yield Omission(f"The sensitivities are left out. {error}")
        return
    yield Paragraph(
        f"{found.title}, by parameter. The elasticity is the percentage by which it changes when "
        "the parameter grows by one percent. The error is an estimate for a numerical derivative."
    )
    rows = [
        [row.label(), row.parameter, *(number(x, 4) for x in row[2:5]), number(row.error, 1)]
        for row in found.rows[:limit]
    ]
    headings = ("Components", "Parameter", "Value", "Derivative", "Elasticity", "Error")
    which = "first" if getattr(found.value, "free_symbols", None) else "most influential"
    yield from listing(headings, rows, len(found.rows), "parameters", which)
