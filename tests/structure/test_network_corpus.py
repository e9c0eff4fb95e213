import pytest

import bddrel as br
from tests.corpus import CORPUS, expected_rows, needs_corpus

pytestmark = needs_corpus


@pytest.mark.parametrize("row", expected_rows("networks"), ids=lambda row: row["network"])
def test_both_measures_agree_with_graphillion_in_every_format(row):
    paths = list((CORPUS / "networks").glob(f"*/{row['network'].rpartition('.')[0]}.*"))
    assert paths
    for path in paths:
        for terminals, column in (
            (None, "all_terminal"),
            ([row["source"], row["sink"]], "two_terminal"),
        ):
            value = br.load(path, terminals=terminals).reliability(0.9)
            assert value == pytest.approx(float(row[column]), rel=1e-9, abs=0)
