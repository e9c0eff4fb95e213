import pytest

import bddrel as br
from tests.corpus import CORPUS, expected_rows, needs_corpus

pytestmark = needs_corpus

# The benchmark runs these too.
SLOW = {"das9701", "nus9601"}
ROWS = [row for row in expected_rows("aralia") if row["tree"] not in SLOW]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["tree"])
def test_probability_and_number_of_cuts_are_the_published_ones(row):
    system = br.load(CORPUS / "aralia" / f"{row['tree']}.xml")
    assert system.unreliability() == pytest.approx(float(row["unreliability"]), rel=6e-6, abs=0)
    if row["minimal_cuts"]:
        assert system.minimal_cuts().count() == int(row["minimal_cuts"])


def test_the_ten_most_probable_of_106_million_cuts_are_among_the_smallest():
    system = br.load(CORPUS / "aralia" / "edfpa14b.xml")
    cuts = system.minimal_cuts()
    leading = cuts.most_probable(10, q=0.01)
    smallest = [len(cut) for cut, _ in zip(cuts, leading, strict=False)]
    assert [len(item.components) for item in leading] == smallest
    for cut, _ in leading:
        states = {name: int(name not in cut) for name in system.components}
        assert system.reliability(states) == 0
        assert all(system.reliability({**states, name: 1}) == 1 for name in cut)


def test_a_tree_past_max_nodes_raises_and_the_next_one_compiles():
    with pytest.raises(br.LimitError, match="50,000 nodes"):
        br.load(CORPUS / "aralia" / "nus9601.xml", max_nodes=50_000)
    assert br.load(CORPUS / "aralia" / "chinese.xml").unreliability() == pytest.approx(
        0.00117058, rel=1e-5
    )
