import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import bddrel as br
from tests.cases import BRIDGE_PATHS
from tests.reporting import models

BRIDGE = br.from_paths(BRIDGE_PATHS)


@pytest.fixture
def ax():
    return Figure().subplots()


def bridge(p):
    return 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5


def test_without_lifetimes_the_plot_is_of_p(ax):
    assert br.plot_reliability(BRIDGE, 0.9, ax=ax, label="bridge") is ax
    curve, mark = ax.lines
    assert curve.get_ydata() == pytest.approx(bridge(curve.get_xdata()))
    assert tuple(mark.get_xydata()[0]) == pytest.approx((0.9, 0.97848))
    assert curve.get_label() == "bridge"


@pytest.mark.parametrize("rate", [1e-9, 1e3])
def test_a_plot_over_time_finds_its_own_horizon(ax, rate):
    t, r = br.plot_reliability(BRIDGE, br.Exponential(rate), ax=ax).lines[0].get_data()
    assert r == pytest.approx(bridge(np.exp(-rate * t)))
    assert r[-1] < 0.01 < r[len(r) // 2]


def test_the_unreliability_has_a_logarithmic_axis(ax):
    br.plot_reliability(BRIDGE, br.Exponential(1e-12), t=[1, 2], of="unreliability", ax=ax)
    assert ax.get_yscale() == "log"
    assert ax.lines[0].get_ydata() == pytest.approx([2e-24, 8e-24], rel=1e-9, abs=0)


def test_importance_bars_are_ranked_and_abridged(ax):
    br.plot_importance(models.hsu_network(), measure="diagnosis", limit=3, ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["B", "H", "A"]
    widths = [bar.get_width() for bar in ax.patches]
    assert widths == pytest.approx([0.61464388, 0.61106470, 0.55050874])
    assert "3 of 7" in ax.get_xlabel()


def test_the_default_measure_is_one_that_can_be_had(ax):
    assert br.plot_importance(BRIDGE, ax=ax).get_xlabel() == "Structural importance"
    assert [bar.get_width() for bar in ax.patches] == [3 / 8] * 4 + [1 / 8]
    table = br.importance(BRIDGE, 0.9, measures=["raw"])
    for thing in (table, table["raw"]):
        assert br.plot_importance(thing, ax=ax).get_xlabel() == "RAW importance"


def test_a_table_with_an_infinite_value_and_dollars_is_plotted(ax):
    table = br.importance(br.parallel(r"$\nonsense$", "B"), 0.9)
    br.plot_importance(table, measure="rrw", ax=ax).figure.savefig(io.BytesIO())
    assert [text.get_text() for text in ax.texts] == ["∞", "∞"]


def test_the_pareto_front_passes_through_hsus_optimum(ax):
    stages = zip("ABC", (0.98, 0.99, 0.97), (3, 4, 5), strict=True)
    parts = {stage: [br.Part(p, cost=cost)] for stage, p, cost in stages}
    br.plot_pareto(br.redundancy_front(br.series(*"ABC"), parts, max_units=3), ax=ax)
    assert dict(ax.lines[0].get_xydata())[24] == pytest.approx(1 - 0.998600489964)


def test_bad_input_is_refused(ax):
    with pytest.raises(br.ModelError, match="one p for all"):
        br.plot_reliability(BRIDGE, {1: 0.5}, ax=ax)
    with pytest.raises(br.ModelError, match="one number for each"):
        br.plot_importance(BRIDGE, BRIDGE.symbols, ax=ax)
    with pytest.raises(br.ModelError, match="redundancy_front"):
        br.plot_pareto(BRIDGE, ax=ax)
