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
