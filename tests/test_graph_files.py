"""DOT and GraphML: drawings as people make them, and whole models there and back."""

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rpgt

YED = """<graphml xmlns:y="http://www.yworks.com/xml/graphml"><graph edgedefault="directed">
<node id="n0"><data key="d"><y:ShapeNode><y:NodeLabel>good</y:NodeLabel></y:ShapeNode></data></node>
<node id="n1"><data key="d"><y:ShapeNode><y:NodeLabel>bad</y:NodeLabel></y:ShapeNode></data></node>
<edge source="n0" target="n1"><data key="e"><y:PolyLineEdge><y:EdgeLabel>0,5</y:EdgeLabel>
<y:Arrows source="none" target="standard"/></y:PolyLineEdge></data></edge></graph></graphml>"""


def loaded(path, text, failed="bad"):
    path.write_text(text, encoding="utf-8")
    return rpgt.load(path, failed)


@pytest.mark.parametrize(
    ("body", "mtsf"),
    [
        ('a -> b -> bad [label="0,5"]', 4),
        ('a -> bad [label="λ₁"]; a:n -> bad [rate=0.25, label=wear]', 2),
        ("a -> bad [label=<2&lambda;<SUB>1</SUB>>]", 2),
        ("edge [rate=1]; a -> {b bad}; subgraph s { edge [rate=2]; b -> bad }", 0.75),
        ("bad; s [shape=point]; s -> a; a\xa0→ bad [label=“0.1”]", 10),
    ],
)
def test_dot(body, mtsf, tmp_path):
    model = loaded(tmp_path / "m.dot", f'digraph {{ parameters="λ1 = 0.25"; {body} }}')
    assert rpgt.solve(model, measures="mtsf")["mtsf"] == pytest.approx(mtsf)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("graph { a -- bad }", "undirected"),
        ("digraph { a -> bad }", "no rate and no label"),
        ("digraph { a -> bad [label=1, dir=both] }", "dir=both"),
        ('digraph { a -> bad [label="g(t)"] }', "function of time"),
        ("digraph { a -> bad [label=<<O>p</O>>] }", "cannot read"),
        (r'digraph { a -> bad [label="\nu"] }', "cannot read"),
        ("digraph {\n a -> bad [label=2x] }", "line 2"),
        ("digraph { a -> bad [label=1] } bad -> a", "more text"),
        ("strict digraph { a -> bad [label=1]; a -> bad [label=2] }", "strict"),
        ("digraph { a -> {a bad} [label=0.5] }", "probabilities per step"),
    ],
)
def test_dot_refusals(text, message, tmp_path, capfd):
    with pytest.raises(rpgt.ModelError, match=message):
        loaded(tmp_path / "m.dot", text)
    assert capfd.readouterr().err == ""


def test_a_picture_is_refused(tmp_path):
    rpgt.draw(rpgt.example("cold_standby"), tmp_path / "m.dot")
    with pytest.raises(rpgt.ModelError, match="picture"):
        rpgt.load(tmp_path / "m.dot")


def test_graphml_of_other_programs(tmp_path):
    path = tmp_path / "m.graphml"
    assert rpgt.solve(loaded(path, YED))["mtsf"] == 2
    with pytest.raises(rpgt.ModelError, match="both ends"):
        loaded(path, YED.replace('source="none"', 'source="standard"'))
    with pytest.raises(rpgt.ModelError, match="entities"):
        loaded(path, '<!DOCTYPE graphml [<!ENTITY a "b">]>' + YED)
    nx.write_graphml(nx.MultiDiGraph([(0, 1, {"rate": 0.1}), (0, 1, {"rate": 0.4})]), path)
    assert rpgt.solve(rpgt.load(path, 1))["mtsf"] == 2


TEXTS = st.text('a1 ,;="\\<>&%{[λ\n\0', max_size=5)
NAMES = st.one_of(TEXTS, st.integers(-2, 2), st.tuples(st.integers(0, 1), TEXTS))


@pytest.mark.parametrize("suffix", ["dot", "graphml"])
@settings(max_examples=60)
@given(states=st.lists(NAMES, min_size=2, max_size=4, unique=True), text=TEXTS)
def test_round_trip(tmp_path_factory, suffix, states, text):
    model = rpgt.Model(
        f"m{text}",
        parameters={"p": 0.25, "q": "1 - p"},
        clocks={"g": "erlang(shape=2, mean=3)"},
        initial={states[0]: "p", states[1]: "q"},
        profit="availability - p",
        time="continuous",
    )
    model.graph["printed"] = [{"measure": "mtsf", "value": "1.50"}]
    for number, state in enumerate(states):
        model.add_state(state, "up", label=text, busy=["a", f"b{text}"], pos=[number, 0.1])
    for source, target in zip(states, [*states[1:], states[0]], strict=True):
        model.add_transition(source, target, rate=1e-7, reward={"cost": "2*p"})
        model.add_transition(source, target, clock="g", restart=True)
    path = tmp_path_factory.mktemp("graphs") / f"m.{suffix}"
    rpgt.save(model, path)
    back = rpgt.load(path)
    assert back.graph == model.graph
    assert list(back.nodes(data=True)) == list(model.nodes(data=True))
    assert list(back.edges(data=True)) == list(model.edges(data=True))
