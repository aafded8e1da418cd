"""A model is shown as its user wrote it."""

import html
import re
from xml.etree import ElementTree

import pytest

import presspulse
from presspulse.report.equations import show_model
from presspulse.report.mathml import typeset

PLAIN = {"\N{MINUS SIGN}": "-", "\N{DOT OPERATOR}": "*"}


def text_of(pieces):
    """With a fraction as {above}{below}, and an exponent after ^."""

    def read(node):
        parts = [read(child) for child in node]
        if node.tag == "mfrac":
            return "{{{}}}{{{}}}".format(*parts)
        return (node.text or "") + ("^" if node.tag == "msup" else "").join(parts)

    markup = re.sub(r"&(?!gt|lt|amp)\w+;", lambda entity: html.unescape(entity[0]), "".join(pieces))
    return read(ElementTree.fromstring(f"<math>{markup}</math>")).translate(str.maketrans(PLAIN))


def shown(**model):
    experiment = presspulse.load({"model": {"initial": 1} | model, "time": {"end": 1}})
    return [text_of(row) for row in show_model(experiment.model, experiment.tables, experiment.protocol).rows]


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("x*(1 - x/K)", "x(1-{x}{K})"),
        ("alpha2*sqrt(x) - 3", "\u03b12x-3"),
        ("(-x)^K + -x^2", "(-x)^K-x^2"),
        ("a - (b - c) - -(d + e)", "a-(b-c)+(d+e)"),
        ("a/b/c*2*3", "{a}{bc}*2*3"),
        ("max(x, t)^2", "max(x,t)^2"),
        ("h*(N > 2)", "h(N>2)"),
        ("(a < 1 or b != 2) and not c", "(a<1orb\u22602)andnotc"),
        ("where(t % 12 <= 6, a, 0)", "{aifmod(t,12)\u22646" + "0otherwise"),
        ("N[i - 1](t - d[i])", "Ni-1(t-di)"),
        ("sum(N[j] for j if j != i)*c", "(\u2211j,j\u2260iNj)c"),
        ("`#beta(t - tau)`*S", "\u03b2(t-\u03c4)S"),
    ],
)
def test_formulas(text, read):
    assert text_of(typeset(text).terms) == read


def test_own_and_shared_noise_and_random_values():
    rows = shown(
        equations={"N": "1 - N", "P": "z"},
        noise={"all": {"weather": "0.1*abundance"}, "N": "N + 1"},
        random={"z": {"kind": "normal", "sd": 2, "memory": 3}},
    )
    assert rows == [
        "dN=(1-N)dt+0.1NdWweather+(N+1)dWN",
        "dP=zdt+0.1PdWweather",
        "z\u223cnormal(mean=0,sd=2,memory=3)",
    ]


def test_a_mean_field_has_no_noise():
    assert shown(equations={"N": "-N"}, noise=1, mean_field=True) == ["{dN}{dt}=-N"]


def test_a_model_with_indices_is_shown_by_its_rules():
    equations = {"N[i]": "sum(N[j] for j)", "N[up]": "-N[down]", "P[i]": "1"}
    noise = {"N[down]": 2, "P[i]": {"up": 1, "down": 3}}
    assert shown(indices={"i": ["up", "down"], "j": "i"}, equations=equations, noise=noise) == [
        "dNi=(\u2211jNj)dt+d\u03b7Ni",
        "dNup=(-Ndown)dt+d\u03b7Nup",
        "dPi=1dt+[up:1,down:3]dWPi",
        "d\u03b7Ndown=2dWNdown",
        "d\u03b7Ni=0for the others",
    ]


def test_the_models_without_equations_keep_their_comparisons():
    community = shown(kind="community", growth={"x": "2*(t > 5)", "y": -1}, interactions=[[0, -1], [3, 0]], noise=1)
    assert community == ["dx=x(2(t>5)-y)dt+1dWx", "dy=y(3x-1)dt+1dWy"]
    reactions = {"in": {"change": "0 -> 2 n", "rate": "n < 5"}, "out": {"change": "n -> 0", "rate": "n"}}
    assert shown(kind="reactions", reactions=reactions) == ["{dn}{dt}=2(n<5)-n"]
    rules = {"eat": {"change": "a + b -> a + a", "probability": "t > 1"}}
    assert shown(kind="lattice", size=4, rules=rules, initial=0.5) == ["{da}{dt}=2(t>1)ab", "{db}{dt}=-2(t>1)ab"]
