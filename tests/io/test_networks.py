import networkx as nx
import pytest

import bddrel as br
from bddrel.io.networks import read_network
from tests.corpus import CORPUS, expected_rows, needs_corpus

BRIDGE = [("s", "u"), ("s", "v"), ("u", "v"), ("u", "t"), ("v", "t")]
AT_NINE_TENTHS = 0.97848


def lines(template, header=""):
    rows = [template.format(u=u, v=v, n=n) for n, (u, v) in enumerate(BRIDGE, start=1)]
    return header + "\n".join(rows) + "\n"


def graphml(body, keys="", default="undirected"):
    return (
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
        f'{keys}<graph edgedefault="{default}">\n<node id="a"/><node id="b"/>\n{body}\n'
        "</graph></graphml>"
    )


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.edges", lines("{u} {v}")),
        ("a.txt", lines("{u}\t{v}", "# a bridge\n\n")),
        ("a.edges", lines("  {u}   {v}  # link {n}")),
        ("a.edges", lines("{u} -- {v}")),
        ("a.edges", lines("{u} {v} {{}}")),
        ("a.edges", lines("{u} {v} {{'weight': 0.5, 'id': 1}}")),
        ("a.edges", lines("{u} {v} 0.5")),
        ("a.csv", lines("{u},{v}")),
        ("a.csv", lines("{u}, {v}", "Source, Target\n")),
        ("a.csv", lines('"{v}";"{u}";0,5;1', "Links\n\nTO;FROM;weight;id\n")),
        ("a.csv", lines("{u},{v},fibre,0.5", "node 1,node 2,link,rate\n")),
        ("a.tsv", lines("{u}\t{v}\tsame", "from_bus\tto_bus\tlabel\n")),
    ],
)
def test_an_edge_list_is_the_same_network_however_it_is_typed(written, name, text):
    system = br.load(written(name, text), terminals=["s", "t"])
    assert system.reliability(0.9) == pytest.approx(AT_NINE_TENTHS)
    assert not system.data


@pytest.mark.parametrize(
    "text",
    [
        lines("{u},{v},e{n},0.9", "source,target,name,p\n"),
        lines("e{n};{u};{v};10 %", "Name;From;To;Failure probability\n"),
        lines("{u} {v} e{n} 0,1", "u v name q\n"),
        lines("{u} {v} e{n} 0.9", "# source target name reliability\n"),
        lines("{u} {v} {{'name': 'e{n}', 'p': 0.9}}"),
        lines("e{n},{u},{v},90,", "edge,tail,head,Reliability (%),\n"),
    ],
)
def test_named_columns_give_names_and_data(written, text):
    system = br.load(written("a.csv", text), terminals=["s", "t"])
    assert sorted(system.components) == ["e1", "e2", "e3", "e4", "e5"]
    assert system.reliability() == pytest.approx(AT_NINE_TENTHS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lines("{u},{v},0.9", "source,target,probability\n"), "line 1: is .probability. the"),
        (lines("{u} {v} e{n}"), "line 1: it is not clear"),
        (lines("{u},{v},0,9", "source,target,p\n"), "line 2: 4 cells, but the header has 3"),
        (lines("{u},{v}", "Anfang,Ende\n"), "line 1: is this a header"),
        ("4 5\n1 2\n1 3\n2 3\n2 4\n3 4\n", "line 1: .* numbers of nodes and edges"),
        ("1 2 3\n2 3\n", "line 2: the rows differ"),
        ("source,target\na,b\nb,\n", "line 3: an edge needs both"),
        ("source,target\nsource,a\na,target\n", "line 1: is this a header or an edge"),
        ("source,target,name,p\na,b,x,0.9\nb,c,x,0.8\n", "line 3: .* their data differ"),
        ('source,target\na,b\nb,"c\nc,d\n', "line 3: a quotation mark is not closed"),
        ("name,source,target\n#1,a,b\n#2,b,c\n", "line 2: is this an edge or a comment"),
        ("a,b\nb c\n", "line 1: an edge needs two nodes"),
        ("from,to\nOslo,Bern\nBERN,Rome\n", 'line 3: are "Bern" and "BERN" the same'),
        ("# nothing\n", "lists no edges"),
    ],
)
def test_an_unclear_edge_list_is_refused_with_its_line(written, text, message):
    with pytest.raises(br.ModelError, match=message):
        br.load(written("a.edges", text))


def test_nodes_named_like_a_header_are_nodes(written):
    assert read_network(written("a.edges", "u v\nv w\nw u\n")).number_of_edges() == 3


def test_edges_that_share_a_name_are_one_component_and_the_user_is_told(written, caplog):
    system = br.load(written("a.csv", "source,target,name\na,b,duct\na,b,duct\n"))
    assert system.reliability(0.9) == 0.9
    assert '"duct"' in caplog.text


@pytest.mark.parametrize(
    "text",
    ["b -> a\n", "# Directed graph\nb a\n", "Source,Target,Type\nb,a,Directed\n"],
)
def test_an_edge_list_may_say_that_it_is_directed(written, text):
    path = written("a.edges", text)
    assert br.load(path, terminals=["a", "b"]).reliability(0.9) == 0
    assert br.load(path, terminals=["b", "a"]).reliability(0.9) == 0.9


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml])
@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
def test_a_file_from_networkx_gives_what_its_graph_gives(tmp_path, write, kind):
    graph = kind()
    for number, (u, v) in enumerate([*BRIDGE, ("s", "u"), ("t", "t")], start=1):
        graph.add_edge(f"{u}é", f"{v}é", p=number / 10, weight=0.5, id=1, label="same")
    path = tmp_path / ("a.gml" if write is nx.write_gml else "a.graphml")
    write(graph, path)
    expected = br.from_network(graph, ["sé", "té"]).reliability()
    assert br.load(path, terminals=["sé", "té"]).reliability() == pytest.approx(expected)


def test_tuple_nodes_from_networkx_are_found(tmp_path):
    nx.write_edgelist(nx.grid_2d_graph(2, 2), tmp_path / "a.edges")
    system = br.load(tmp_path / "a.edges", terminals=[(0, 0), (1, 1)])
    assert system.reliability(0.5) == 1 - 0.75**2


GML = """graph [
  node [ id 0 label "Oslo" ] node [ id 1 label "Hub" graphics [ x 1.5 ] ]
  node [ id 2 label "Hub" ]  # a comment
  edge [ source 0 target 1 ] edge [ source 1 target 0 ] edge [ source 1 target 2 ]
]"""


def test_gml_keeps_parallel_edges_that_it_does_not_declare(written):
    for terminals in (["Oslo", 1], ["0", "1"]):
        assert br.load(written("a.gml", GML), terminals=terminals).reliability(0.5) == 0.75


@pytest.mark.parametrize(
    ("terminals", "message"),
    [(["Oslo", "Hub"], '2 nodes have the label.*"1", "2"'), (["Olso", 1], 'mean "Oslo"')],
)
def test_a_terminal_must_mean_one_node(written, terminals, message):
    with pytest.raises(br.ModelError, match=message):
        br.load(written("a.gml", GML), terminals=terminals)


def test_graphml_defaults_and_mixed_directions_are_read(written):
    keys = '<key id="k" for="edge" attr.name="q"><default>0.5</default></key>'
    body = '<edge source="a" target="b"/><edge source="a" target="b" directed="false"/>'
    path = written("a.graphml", graphml(body, keys, "directed"))
    assert br.load(path, terminals=["a", "b"]).reliability() == 0.75
    assert br.load(path, terminals=["b", "a"]).reliability() == 0.5


def test_a_street_name_does_not_join_edges(written):
    edge = '<edge source="a" target="b"><data key="name">High St</data><data key="osmid"/></edge>'
    assert br.load(written("a.graphml", graphml(edge * 2))).reliability(0.5) == 0.75


def test_a_group_in_a_drawing_is_not_a_node(written):
    body = '<node id="g"><graph><node id="c"/></graph></node>'
    body += '<edge source="a" target="b"/><edge source="b" target="c"/>'
    assert br.load(written("a.graphml", graphml(body))).reliability(0.5) == 0.25


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.graphml", graphml("<hyperedge/>"), "line 4: <hyperedge> is not supported"),
        ("a.graphml", graphml('<edge source="a" target="c"/>'), 'line 4: .*"c", which is not'),
        ("a.graphml", graphml('<node id="a"/>'), "line 4: .* defined twice"),
        ("a.gml", GML[:-1], "line 1: this . is never closed"),
        ("a.gml", GML.replace("target 2", ""), "line 4: the edge needs one target"),
        ("a.gml", GML + GML, "2 graphs"),
    ],
)
def test_a_broken_network_is_refused_with_its_line(written, name, text, message):
    with pytest.raises(br.ModelError, match=message):
        br.load(written(name, text))


@needs_corpus
def test_every_corpus_network_has_its_nodes_and_edges():
    for row in expected_rows("networks"):
        name = row["network"]
        paths = [*CORPUS.glob(f"networks/*/{name}"), *CORPUS.glob(f"networks/gml/{name[:-8]}.gml")]
        sizes = {(len(graph), graph.number_of_edges()) for graph in map(read_network, paths)}
        assert sizes == {(int(row["nodes"]), int(row["edges"]))}, name
