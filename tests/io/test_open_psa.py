import math
import pickle
from itertools import product

import numpy as np
import pytest
from scipy import stats

import bddrel as br
from tests.corpus import CORPUS, expected_rows, needs_corpus
from tests.io.open_psa_text import (
    TIME,
    call,
    event,
    gate,
    model,
    needs_scram,
    one_event,
    refs,
    scram,
)

CHANCES = {"a": 0.1, "b": 0.2, "c": 0.3, "d": 0.4}
EVENTS = "".join(event(name, q) for name, q in CHANCES.items())


@needs_corpus
@pytest.mark.parametrize("row", expected_rows("open-psa"), ids=lambda row: row["file"])
def test_a_corpus_model_has_its_probability_also_after_saving(row, tmp_path):
    system = br.load(CORPUS / "open-psa" / row["file"], top=row["top"])
    value = system.unreliability(t=8760)
    assert value == pytest.approx(float(row["unreliability"]), rel=1e-5, abs=0)
    for name in ("copy.json", "copy.xml"):
        br.save(system, tmp_path / name)
        assert br.load(tmp_path / name).unreliability(t=8760) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("formula", "occurs"),
    [
        (f"<xor>{refs('abc')}</xor>", lambda a, b, c, d: a ^ b ^ c),
        (f"<iff>{refs('ab')}</iff>", lambda a, b, c, d: a == b),
        (f"<iff>{refs('abc')}</iff>", lambda a, b, c, d: (a == b) == c),
        (f"<iff>{refs('abcd')}</iff>", lambda a, b, c, d: ((a == b) == c) == d),
        (f"<imply>{refs('ab')}</imply>", lambda a, b, c, d: not a or b),
        (f"<nand>{refs('abc')}</nand>", lambda a, b, c, d: not (a and b and c)),
        (f"<nor>{refs('ab')}</nor>", lambda a, b, c, d: not (a or b)),
        (f'<atleast min="3">{refs("abcd")}</atleast>', lambda *x: sum(x) >= 3),
        (f'<cardinality min="1" max="2">{refs("abcd")}</cardinality>', lambda *x: 0 < sum(x) < 3),
        (f'<cardinality min="0" max="4">{refs("abcd")}</cardinality>', lambda *x: True),
        (f'<and>{refs("a")}<constant value="true"/></and>', lambda a, b, c, d: a),
        ('<constant value="false"/>', lambda *x: False),
        (
            f"<or><and>{refs('a')}<not>{refs('b')}</not></and><and>{refs('bc')}</and></or>",
            lambda a, b, c, d: c if b else a,
        ),
    ],
)
def test_each_connective_means_what_the_specification_says(written, formula, occurs):
    expected = sum(
        math.prod(q if x else 1 - q for x, q in zip(states, CHANCES.values(), strict=True))
        for states in product((False, True), repeat=4)
        if occurs(*states)
    )
    system = br.load(written("a.xml", model(gate("top", formula) + EVENTS)))
    assert system.unreliability() == pytest.approx(expected)


def test_a_house_event_is_false_unless_it_is_set(written):
    houses = '<define-house-event name="h"/><define-house-event name="k">'
    houses += '<constant value="true"/></define-house-event>'
    formula = f"<or><and>{refs('ah')}</and><and>{refs('bk')}</and></or>"
    text = model(gate("top", formula) + houses + EVENTS)
    assert br.load(written("a.xml", text)).unreliability() == 0.2


def test_private_names_are_found_by_scope_and_by_path(written):
    def part(name, q):
        inner = gate("fails", refs("a")) + event("a", q)
        return f'<define-component name="{name}" role="private">{inner}</define-component>'

    top = gate("top", '<and><gate name="L.fails"/><gate name="FT.R.fails"/><event name="a"/></and>')
    path = written("a.xml", model(top + part("L", 0.5) + part("R", 0.25) + event("a", 0.1)))
    assert set(br.load(path).components) == {"FT.L.a", "FT.R.a", "a"}
    assert br.load(path, top="FT.top").unreliability() == pytest.approx(0.0125)
    assert br.load(path, top="R.fails").unreliability() == 0.25


LAWS = [
    call("exponential", 1e-4, TIME),
    call("exponential", 1e-4, 100),
    call("exponential", 1e-4, call("div", TIME, 2)),
    call("Weibull", 9000, 1.5, 0, TIME),
    call("Weibull", 9000, 0.7, 500, TIME),
    call("GLM", 0, 1e-3, 1e-2, TIME),
    call("GLM", 0.1, 1e-4, 1e-5, TIME),
    call("GLM", 0.1, 1e-4, 0, TIME),
    call("periodic-test", 1e-4, 700, 100, TIME),
    call("periodic-test", 1e-4, 730, 0, TIME),
    call("periodic-test", 1e-4, 0.002, 700, 100, TIME),
    call("periodic-test", 1e-3, 1e-3, 700, 100, TIME),
    call("periodic-test", 1e-4, 2e-4, 0.01, 700, 100, 0.01, 20, 1, 0.9, 0.02, TIME),
    call("periodic-test", 1e-4, 2e-4, 0.01, 720, 110, 0.01, 20, 0, 0.9, 0.02, TIME),
    call("periodic-test", 1e-4, 2e-4, 0.01, 720, 110, 0.01, 20, 1, 0.9, 0.02, TIME),
    call("sub", 1, call("exp", call("mul", call("neg", 1e-4), TIME))),
    call("div", call("add", call("sqrt", 4), call("pow", 2, 3), call("mod", 7, 4)), 10, 10),
    call("mean", call("abs", call("sin", 4)), call("cos", 1), call("log10", 2), call("log", 2)),
    call("min", call("max", call("tanh", 0.3), call("atan", 0.1)), call("div", 1, "<pi/>")),
    call("ite", call("and", call("lt", 1, 2), call("not", call("geq", TIME, 100))), 0.1, 0.2),
    call("switch", call("case", call("eq", 1, 2), 0.1), call("case", call("df", 1, 2), 0.2), 0.3),
    call("uniform-deviate", 0.1, 0.3),
    call("normal-deviate", 0.1, 0.001),
    call("lognormal-deviate", 0.001, 3, 0.95),
    call("lognormal-deviate", -7, 0.5),
    call("gamma-deviate", 2, 0.001),
    call("beta-deviate", 2, 80),
    call("histogram", 0, call("bin", 0.1, 3), call("bin", 0.5, 1)),
    call("exponential", call("lognormal-deviate", 1e-5, 3, 0.95), TIME),
]


@needs_scram
@pytest.mark.parametrize("expression", LAWS)
def test_an_expression_has_the_value_that_scram_gives(written, expression):
    path = written("a.xml", one_event(expression))
    system = pickle.loads(pickle.dumps(br.load(path)))
    q = system.unreliability(t=8760)
    assert q == pytest.approx(scram(path), rel=1e-5)
    assert system.reliability(t=8760) == pytest.approx(1 - q)
    br.save(system, path.with_name("copy.json"))
    br.save(br.load(path.with_name("copy.json")), path)
    assert q == pytest.approx(scram(path), rel=1e-5)


def test_a_periodic_test_takes_an_array_of_times(written):
    system = br.load(written("a.xml", one_event(LAWS[12])))
    times = np.array([0, 50, 100, 110, 125, 800, 8760, 1e9])
    each = [system.unreliability(t=float(t)) for t in times]
    assert system.unreliability(t=times) == pytest.approx(each)


def test_standard_laws_become_standard_lifetimes(written):
    assert br.mttf(br.load(written("a.xml", one_event(LAWS[0])))) == pytest.approx(1e4)
    shifted = br.load(written("a.xml", one_event(LAWS[4])))
    assert br.mttf(shifted) == pytest.approx(500 + 9000 * math.gamma(1 + 1 / 0.7))
    # Tests do not put off the first failure of a single component.
    assert br.mttf(br.load(written("a.xml", one_event(LAWS[8])))) == pytest.approx(1e4)


def test_the_specifications_own_histogram_is_read_as_values(written):
    bins = [(170, 0.7e-4), (200, 1.1e-4), (210, 1.3e-4), (230, 1e-4), (280, 0.5e-4)]
    text = one_event(call("histogram", 100, *(call("bin", *each) for each in bins)))
    mean = (70 * 0.7 + 30 * 1.1 + 10 * 1.3 + 20 * 1.0 + 50 * 0.5) / 180 * 1e-4
    assert br.load(written("a.xml", text)).unreliability() == pytest.approx(mean)


SIGMA = math.log(3) / stats.norm.ppf(0.95)


@pytest.mark.parametrize(
    ("deviate", "law"),
    [
        (LAWS[21], stats.uniform(0.1, 0.2)),
        (LAWS[22], stats.norm(0.1, 0.001)),
        (LAWS[23], stats.lognorm(SIGMA, scale=0.001 * math.exp(-(SIGMA**2) / 2))),
        (LAWS[24], stats.lognorm(0.5, scale=math.exp(-7))),
        (LAWS[25], stats.gamma(2, scale=0.001)),
        (LAWS[26], stats.beta(2, 80)),
        (LAWS[27], stats.rv_histogram(([3, 1], [0, 0.1, 0.5]), density=False)),
    ],
)
def test_a_deviate_is_sampled_from_its_distribution(written, deviate, law):
    result = br.uncertainty(br.load(written("a.xml", one_event(deviate))), samples=4000, seed=1)
    assert stats.kstest(result.unreliability.values, law.cdf).pvalue > 0.001


def test_events_that_share_a_parameter_move_together_also_after_saving(written):
    rate = f'<define-parameter name="r">{call("uniform-deviate", 0, 1)}</define-parameter>'
    law = call("exponential", '<parameter name="r"/>', TIME)
    path = written(
        "a.xml",
        model(gate("top", f"<and>{refs('ab')}</and>") + event("a", law) + event("b", law) + rate),
    )
    together = 1 - 2 * (1 - math.exp(-3)) / 3 + (1 - math.exp(-6)) / 6  # E (1 - exp(-3 r))^2
    for name in ("b.json", "c.xml", "d.json"):
        system = br.load(path)
        assert system.unreliability(t=3) == pytest.approx((1 - math.exp(-1.5)) ** 2)
        result = br.uncertainty(system, t=3, samples=20_000, seed=1)
        assert result.unreliability.mean == pytest.approx(together, rel=0.02)
        br.save(system, path := path.with_name(name))


def test_long_chains_of_parameters_and_deep_formulas_load_and_save(written):
    chain = "".join(
        f'<define-parameter name="x{n}"><mul><parameter name="x{n + 1}"/><int value="1"/></mul>'
        "</define-parameter>"
        for n in range(3000)
    )
    chain += f'<define-parameter name="x3000">{LAWS[21]}</define-parameter>'
    deep = "<not>" * 1500 + refs("a") + "</not>" * 1500
    path = written("a.xml", model(gate("top", deep) + event("a", '<parameter name="x0"/>') + chain))
    br.save(br.load(path), path.with_name("b.json"))
    assert br.load(path.with_name("b.json")).unreliability() == pytest.approx(0.2)


def test_several_files_and_includes_make_one_model(written):
    tree = written("tree.xml", model(gate("top", f"<and>{refs('ab')}</and>")))
    data = written("data/q.xml", f"<open-psa><model-data>{EVENTS}</model-data></open-psa>")
    whole = '<opsa-mef><include file="tree.xml"/><include file="data/q.xml"/></opsa-mef>'
    assert br.load([tree, data]).unreliability() == pytest.approx(0.02)
    assert br.load(written("all.xml", whole)).unreliability() == pytest.approx(0.02)
    with pytest.raises(br.ModelError, match="outside the model's folder"):
        br.load(written("data/up.xml", '<opsa-mef><include file="../tree.xml"/></opsa-mef>'))


def test_several_top_gates_are_listed_and_one_can_be_picked(written):
    path = written("a.xml", model(gate("one", refs("a")) + gate("two", refs("b")) + EVENTS))
    with pytest.raises(br.ModelError, match='several top gates: "one", "two"'):
        br.load(path)
    assert br.load(path, top="two").unreliability() == 0.2


def test_what_only_an_event_tree_uses_does_not_stop_a_fault_tree(written):
    beside = '<define-event-tree name="ET"/><define-initiating-event name="I" event-tree="ET"/>'
    unused = event("trips-a-year", 1.7) + event("x", '<test-initiating-event name="I"/>')
    text = model(gate("top", refs("a")) + EVENTS + unused, beside)
    assert br.load(written("a.xml", text)).unreliability() == 0.1


def test_events_need_no_declaration_if_none_has_one(written):
    system = br.load(written("a.xml", model(gate("top", f"<or>{refs('ab')}</or>"))))
    assert system.reliability(0.5) == 0.25


PLAIN = model(gate("top", refs("a")) + EVENTS)
LOOP = '<define-parameter name="x"><parameter name="x"/></define-parameter>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (model(gate("top", refs("a")) + EVENTS, "<define-substitution/>"), "<define-substitution>"),
        (model(gate("top", refs("a")) + EVENTS, "<define-alignment/>"), "<define-alignment>"),
        (model(gate("top", f"<pand>{refs('ab')}</pand>") + EVENTS), "<pand> is not supported"),
        (model(gate("top", '<event name="a" negated="1"/>') + EVENTS), 'attribute "negated"'),
        (model(gate("top", f'<or min="2">{refs("ab")}</or>') + EVENTS), 'attribute "min"'),
        (model(gate("top", '<event name="aa"/>') + EVENTS), 'not defined. Did you mean "a"'),
        (model(gate("top", '<gate name="a"/>') + EVENTS), "is a basic event, not a gate"),
        (model(gate("top", refs("a")) + EVENTS + event("a", 0.5)), '"a" is defined twice'),
        (model(gate("g", refs("h")) + gate("h", refs("g"))), "cycle"),
        (one_event('<extern-function name="f"/>'), '"extern-function" is not supported'),
        (one_event(1.5), "between 0 and 1"),
        (one_event('<float value="0,1"/>'), "not a valid <float>"),
        (one_event(call("div", 0, 0)), "between 0 and 1"),
        (one_event(call("exponential", -1, TIME)), "must be 0 or more"),
        (one_event(call("Weibull", 1, 2, TIME)), "takes 4 arguments, not 3"),
        (one_event(call("histogram", 0, call("bin", 0.5, 0.1), call("bin", 1, 0.2))), "differ"),
        (model(gate("top", refs("a")) + event("a", '<parameter name="x"/>') + LOOP), "cycle"),
    ],
)
def test_what_would_change_the_answer_is_refused_by_name_and_line(written, text, message):
    with pytest.raises(br.ModelError, match=rf"a\.xml, line \d+: .*{message}"):
        br.load(written("a.xml", text))


@pytest.mark.parametrize(
    "text",
    [
        "<!DOCTYPE opsa-mef>\n" + PLAIN,
        '\n<?xml version="1.0"?><!DOCTYPE opsa-mef SYSTEM "absent.dtd">' + PLAIN,
        PLAIN.replace("opsa-mef", "open-psa"),
        PLAIN.replace("<opsa-mef>", '<opsa-mef xmlns="urn:example">'),
        ('<?xml version="1.0" encoding="utf-8"?>' + PLAIN).encode("utf-16"),
        ('<?xml version="1.0" encoding="utf-16"?>' + PLAIN).encode(),
        ('<?xml version="1.0" encoding="windows-1251"?><!-- насос -->' + PLAIN).encode("cp1251"),
    ],
)
def test_a_file_reads_the_same_in_each_of_its_forms(written, text):
    assert br.load(written("a.xml", text)).unreliability() == 0.1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "doctype",
    ['[<!ENTITY q "0.1">]', '[<!ENTITY q SYSTEM "q.txt">]', 'SYSTEM "q.dtd"'],
)
def test_an_entity_is_never_expanded(written, doctype, encoding):
    written("q.txt", "0.1")
    written("q.dtd", '<!ENTITY q "1">')
    text = f"<!DOCTYPE opsa-mef {doctype}>" + one_event('<float value="0.&q;"/>')
    with pytest.raises(br.ModelError, match=r"line \d+: .*[Ee]ntit"):
        br.load(written("a.xml", text.encode(encoding)))
