"""Tables of points, and amplitudes with numbers for their masters."""

import csv
import io
import json
import logging
import re

import mpmath
import pytest
from mpmath import euler, gamma, mpf
from runs.form_sums import read_sum
from support import refused
from values.known_values import BOX, BUBBLE, as_numbers, check, numbers, series

from orchestrator import apply
from orchestrator.formats.points_file import read_points

slow = pytest.mark.slow
KINEMATICS = {key: value for key, value in BUBBLE.items() if key != "propagators"}


def agree(left, right):
    return all(
        one.keys() == other.keys()
        and all(abs(one[k][0] - other[k][0]) <= one[k][1] + other[k][1] for k in one)
        for one, other in zip(left, right, strict=True)
    )


def routes(caplog):
    return [line for line in caplog.messages if re.match(r"route: .*point \d", line)]


@pytest.mark.parametrize(
    "text",
    [
        "s,t\n1/2,-3\n",
        "# comment\r\ns\tt\r\n\r\n1/2\t-3 # note\r\n",
        " s   t\n 1/2  -3",
        '\ufeff"s";"t"\n"1/2";-3\n',
        "s=1/2, t=-3\n",
        "s=1/2 t=-3\n",
        '[{"s": "1/2", "t": -3}]',
    ],
)
def test_the_forms_of_a_table(tmp_path, text):
    (tmp_path / "points").write_text(text, encoding="utf-8")
    assert [values for _, values in read_points(tmp_path / "points")] == ["s=1/2,t=-3"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("s\n", "lists no point"),
        ("s\n1\n1,2\n", "line 3: 2 values"),
        ("z\n1\n", "line 2: unknown symbol 'z'"),
        ("s\n1+2*I\n", "complex"),
        ("s,a\n1,2\n", "already sets 'a'"),
        ("s,eps\n1,1/7\n", "give it in --at"),
        ("a\n1\n", "line 2: a value is needed for s"),
        ("[1]", "point 1: expected an object"),
    ],
)
def test_a_bad_table_names_its_place(cli, file, tmp_path, text, words):
    (path := tmp_path / "points").write_text(text)
    assert refused(cli("evaluate", file(BUBBLE), "--at=a=1,b=1", "--points", path), words)


def test_values_cross_a_threshold_and_stand_on_it(cli, file, tmp_path, caplog):
    (path := tmp_path / "points").write_text("s\n2\n4\n8\n-4\n")
    with caplog.at_level(logging.INFO, "orchestrator"):
        options = "--at=a=1,b=1,eps=1/107", "--digits=6", "--format=csv"
        result = cli("evaluate", file(BUBBLE), "[1,1]", "--points", path, *options)
    rows, eps = list(csv.DictReader(io.StringIO(result.out))), mpf(1) / 107
    assert [row["s"] for row in rows] == ["2", "4", "8", "-4"]
    for row in rows:
        expected = gamma(eps) * mpmath.hyp2f1(1, eps, 1.5, mpmath.mpc(row["s"], 1e-60) / 4)
        assert abs(mpmath.mpc(row["re"], row["im"]) - expected) < float(row["error"])
    assert [line.partition(",")[0] for line in routes(caplog)] == ["route: point 2 on its own"]


@slow
@pytest.mark.parametrize(("other", "starts"), [("t", 0), ("(-s-t)", 1)])
def test_thresholds_are_passed_one_invariant_at_a_time_or_else_not(file, caplog, other, starts):
    """If the second channel is -s-t, no imaginary part of s is right for both channels."""
    products = {
        key: str(value).replace("t", other) for key, value in BOX["scalar_products"].items()
    }
    path, options = file(BOX, scalar_products=products), {"digits": 10}
    points = ["s=-1,t=-3", "s=-2,t=5", "s=4,t=1", "s=4,t=1"]
    with caplog.at_level(logging.INFO, "orchestrator"):
        carried = numbers(path, ["[1,1,1,2]"], points=points, **options)
    assert len(routes(caplog)) == starts
    assert agree(carried, [numbers(path, ["[1,1,1,2]"], at=at, **options)[0] for at in points])


def evaluated(file, tmp_path, text, **options):
    (tmp_path / "amplitude.frm").write_text(text)
    stream = io.StringIO()
    topology = options.pop("topology", None) or file(KINEMATICS)
    values = apply(topology, tmp_path / "amplitude.frm", stream, evaluate=True, **options)
    data = json.loads(values.format("json"))["values"]
    return {entry["target"]: as_numbers(entry) for entry in data}, stream.getvalue()


def test_an_amplitude_keeps_what_passes_through(file, tmp_path):
    text = "i_*T(c)*k(mu)*k(nu)*prop(k,a)/eps^2 + (Nc+1)*den(Nc^2-eps)*prop(k,a) + 3/eps*tree"
    found, written = evaluated(file, tmp_path, text, at="s=1,a=1,b=0")
    tensor = found.pop(next(name for name in found if "T(c)" in name and "d_(mu,nu)" in name))
    check(tensor, series(lambda e: -1j * gamma(e - 1) / (4 - 2 * e) / e**2, 3))
    check(found.pop("tree"), {-1: 3, 0: 0})
    assert " + tree*eps^-1*(3)\n" in written and "*i_)" in written
    total = dict.fromkeys((-1, 0), 0)
    for name, terms in found.items():
        weight = mpf(read_sum(name).subs("Nc", 3))
        total = {k: value + weight * terms.get(k, [0])[0] for k, value in total.items()}
    expected = series(lambda e: -4 * gamma(e - 1) / (9 - e), 1)
    assert all(abs(total[k] - expected[k]) < 1e-15 for k in total)


@slow
def test_an_amplitude_at_a_point_where_its_general_reduction_has_a_pole(file, tmp_path):
    text = "prop(k,a)*prop(k,b)*prop(k+p,a)"
    found, _ = evaluated(file, tmp_path, text, at="s=0,a=1,b=1,eps=0")
    check(found["1"], {0: mpf(-1) / 2})


@slow
def test_each_term_gets_the_msbar_factor_of_its_own_loops(file, tmp_path):
    topology = file({"name": "v", "loop_momenta": ["k", "l"]})
    text = "prop(k,1)*prop(l,1) + dm*prop(k+l,1)/eps + ct/eps"
    options = {"topology": topology, "fewer_loops": True, "msbar": True, "eps_order": 1}
    found, _ = evaluated(file, tmp_path, text, **options)

    def tadpole(eps):
        return -gamma(eps - 1) * mpmath.exp(eps * euler)

    check(found["1"], series(lambda e: tadpole(e) ** 2, 2, 1))
    check(found["dm"], series(lambda e: tadpole(e) / e, 2, 1))
    check(found["ct"], {-1: 1, 0: 0, 1: 0})


@slow
def test_a_master_with_further_poles_gets_a_longer_coefficient(file, tmp_path):
    options = {"topology": file(BUBBLE), "masters": ["[1,0]/eps^4"], "at": "s=1,a=1,b=0"}
    found, _ = evaluated(file, tmp_path, "bubble(2,0)*den(1+eps)", **options)
    check(found["1"], series(lambda e: gamma(e) / (1 + e), 1))


@slow
def test_a_table_of_targets_that_vanish(file):
    found = numbers(file(BUBBLE), ["[1,0]", "[0,0]"], at="a=0,b=0", points=["s=1", "s=2"])
    assert found == [{0: (0, 0)}] * 4


def test_options_of_values_need_evaluate(cli, file, tmp_path):
    (path := tmp_path / "amplitude.frm").write_text("bubble(1,1)")
    assert refused(cli("apply", file(BUBBLE), path, "--digits=5"), "--evaluate")
    assert refused(cli("apply", file(BUBBLE), path, "--evaluate", "--at=s=1"), "needed for a, b")
    zero = file(BUBBLE, zero_sectors=[1])
    assert refused(cli("apply", zero, path, "--evaluate", "--at=s=1,a=1,b=1"), "has a scale")
