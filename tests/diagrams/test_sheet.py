"""What a sheet shows, and the command and the function that make it."""

import subprocess
from base64 import b64decode
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from diagram_checks import count_crossings, diagrams, inner_legs, parts, polyline, texts
from support import COMMAND, refused, topology_file

from orchestrator import InputError, draw, find_masters, load_topology
from orchestrator.diagrams.markup import Label
from orchestrator.diagrams.sheet import family_picture, masters_picture

pytestmark = pytest.mark.filterwarnings("ignore::orchestrator.ReductionWarning")


def only(*arguments, **options):
    (group,) = diagrams(draw(*arguments, **options).svg)
    return group


def labels(svg):
    return ["".join(texts(group, "integral")) for group in diagrams(svg)]


def numerator(group):
    return [" ".join(text.split()) for text in texts(group, "numerator")]


def headings(svg):
    return ["".join(texts(group, "heading")) for group in diagrams(svg)]


def key(svg):
    return [text for text in texts(ElementTree.fromstring(svg), "key") if text]


def strokes(group):
    return [line.get("stroke") for line in parts(group, "massive") if "line" in line.get("class")]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ([], {}),
        (["--top-sector"], {"top_sector": True}),
        (["--no-symmetries"], {"symmetries": False}),
        (["--at", "m2=0"], {"at": "m2=0"}),
    ],
)
def test_the_command_draws_the_masters(cli, tmp_path, flags, options):
    assert cli("draw", "massive_kite", "-j1", "-o", tmp_path / "a.svg", *flags) == (0, "", "")
    svg = (tmp_path / "a.svg").read_text()
    assert labels(svg) == list(map(repr, find_masters("massive_kite", **options)))
    assert headings(svg) == [f"master {k + 1}" for k in range(len(labels(svg)))]
    assert key(svg) == ([] if "at" in options else ["mass²\u00a0=\u00a0m2"])


def test_preferred_masters_get_their_dots(cli, tmp_path):
    (tmp_path / "basis").write_text("[2,1,1,0,0]\n")
    svg = cli("draw", "massive_sunrise", "-j1", "--masters", tmp_path / "basis").out
    dots = {name: len(parts(group, "dot")) for name, group in zip(labels(svg), diagrams(svg))}
    assert dots.pop("massive_sunrise[2,1,1,0,0]") == 1
    assert list(dots.values()) == [0, 0]


def test_a_dot_sits_on_its_own_line_and_a_high_power_is_a_number():
    group = only("massive_kite", [1, 3, 1, 9, 1])
    lines = [polyline(line) for line in parts(group, "line")]
    dots = [complex(float(dot.get("cx")), float(dot.get("cy"))) for dot in parts(group, "dot")]
    nearest = [min(range(5), key=lambda k: abs(lines[k] - dot).min()) for dot in dots]
    assert (nearest, texts(group, "power")) == ([1, 1, 3], ["9"])


def test_a_numerator_is_written_out_and_the_loop_momenta_are_shown():
    group = only("double_box", "t14^2*t21*D1^2")
    assert numerator(group) == ["numerator: l12 (l1·k4)2 (l2·k1)"]
    assert len([text for text in texts(group, "momentum") if "l" in text]) == 2
    assert texts(only("double_box", "1"), "momentum") == ["k1", "k2", "k3", "k4"]
    assert numerator(only("pentabox", [1] * 8 + [-1, 0, 0])) == ["numerator: l1·k5"]
    first, second = numerator(only("pentabox", [1] * 7 + [-2, -2, -2, -2]))
    assert first.startswith("numerator: ") and second.startswith("\u00d7 ")


def test_masses_cuts_and_linear_lines_are_told_apart(tmp_path):
    lines = ["l1^2-m2", "l2^2-s", "(l1-l2)^2-m2", "2*l1.K+s", "(l2-K)^2"]
    path = topology_file(tmp_path, "massive_kite", propagators=lines, cut_propagators=[2, 5])
    sheet = draw(path, "1")
    (group,) = diagrams(sheet.svg)
    first, second, third = strokes(group)
    assert first == third != second
    assert len(parts(group, "cut")) == 2
    assert [line.get("class") for line in parts(group, "line")][3:] == ["line linear", "line"]
    assert [text.split("\u00a0")[-1] for text in key(sheet.svg)] == ["m2", "s", "linear", "cut"]


def test_a_mass_keeps_its_colour_through_the_sheet(tmp_path):
    lines = ["l1^2-m2", "l2^2-s", "(l1+l2-K)^2-2*s"]
    path = topology_file(tmp_path, "massive_sunrise", propagators=lines)
    whole, part = map(strokes, diagrams(draw(path, [[1, 1, 1, 0, 0], [0, 1, 1, 0, 0]]).svg))
    assert len(set(whole)) == 3 and part == whole[1:]


def test_boxes_are_square_and_sunrises_round():
    steps = np.array([np.diff(polyline(p))[0] for p in parts(only("double_box", "1"), "line")])
    assert np.allclose(abs(steps), abs(steps[0]), atol=0.3)
    assert sorted(abs(steps.real) > abs(steps.imag) * 100) == [False] * 3 + [True] * 4
    middle, *arcs = sorted(map(polyline, parts(only("sunrise", "1"), "line")), key=len)
    assert np.allclose(
        abs(np.concatenate(arcs) - middle.mean()), abs(np.diff(middle)) / 2, atol=0.3
    )


def test_the_crossed_box_has_a_leg_inside_or_a_crossing():
    plain, crossed = (only("crossed_box", "1", legs_outside=flag) for flag in (False, True))
    assert (count_crossings(plain), inner_legs(plain), len(parts(plain, "gap"))) == (0, 1, 0)
    assert (count_crossings(crossed), inner_legs(crossed), len(parts(crossed, "gap"))) == (1, 0, 1)
    assert draw("double_box", "1", legs_outside=False).svg == draw("double_box", "1").svg


def test_legs_are_outside_by_default(cli):
    flags = ([], ["--legs-outside"], ["--no-legs-outside"])
    printed = [cli("draw", "crossed_box", "1", *flag).out for flag in flags]
    assert [inner_legs(*diagrams(svg)) for svg in printed] == [0, 0, 1]
    assert printed[0] == draw("crossed_box", "1").svg


def leg_places(group):
    """Return the tip of each leg, from the middle of the diagram."""
    middle = np.mean([polyline(line).mean() for line in parts(group, "line")])
    tips = [polyline(leg)[-1] - middle for leg in parts(group, "leg")]
    return dict(zip(texts(group, "momentum"), tips))


@pytest.mark.parametrize("name", ["double_box", "one_mass_double_box"])
def test_a_leg_keeps_its_side_through_the_sheet(name):
    *others, top = map(leg_places, diagrams(draw(name).svg))
    for places in others:
        assert places.keys() == top.keys()
        for leg, place in places.items():
            assert abs(np.angle(place / top[leg], deg=True)) < 110, leg
            assert place.real * np.sign(top[leg].real) > -15, leg


def test_lines_that_make_no_graph_keep_their_place(cli, tmp_path):
    path = topology_file(tmp_path, "sunrise", propagators=["l1^2", "l1.l2", "l2^2"])
    result = cli("draw", path, "[1,1,1,0,0]", "[1,0,1,0,0]", "[0,0,0,0,0]")
    assert result.code == 0 and len(labels(result.out)) == 3
    assert [" ".join(texts(group, "notice")) for group in diagrams(result.out)] == [
        "no graph: D2 depends on more than one momentum",
        "",
        "no graph: a loop has no propagator",
    ]


def test_a_family_without_masters_says_so(tmp_path):
    sheet = draw(topology_file(tmp_path, "massive_kite", fixed={"m2": 0}), top_sector=True)
    assert sheet.integrals == []
    assert texts(ElementTree.fromstring(sheet.svg), "notice") == [
        "massive_kite: no integral to draw"
    ]


def test_a_sum_is_drawn_term_by_term():
    sheet = draw("sunrise", ["t1 - 2*t2", "1/D1"])
    assert sorted(sheet.integrals) == [(1, 1, 1, -1, 0), (1, 1, 1, 0, -1), (2, 1, 1, 0, 0)]
    assert [texts(group, "remark") for group in diagrams(sheet.svg)] == [["in t1 - 2*t2"]] * 2 + [
        []
    ]


def test_several_families_share_a_sheet(cli, tmp_path):
    data = yaml.safe_load(topology_file(tmp_path, "massive_sunrise").read_text())
    light = {"propagators": ["l1^2", "l2^2", "(l1+l2-K)^2-m2"]}
    data["families"] = {
        "heavy": {k: data.pop(k) for k in ("propagators", "numerators")},
        "light": light,
    }
    path = tmp_path / "both.yaml"
    path.write_text(yaml.safe_dump(data))
    svg = cli("draw", path, "-j1").out
    assert labels(svg) == list(map(repr, find_masters(path)))
    counts = {(name[:5], len(strokes(group))) for name, group in zip(labels(svg), diagrams(svg))}
    assert counts == {("heavy", 2), ("heavy", 3), ("light", 1)}
    assert labels(cli("draw", path, "light[2,1,1,0,0]").out) == ["light[2,1,1,0,0]"]
    assert labels(family_picture(load_topology(path))) == ["heavy[1,1,1,0,0]", "light[1,1,1,0,0]"]


def test_a_combination_among_the_masters_shows_its_integrals():
    combination = {(2, 1, 1, 0, 0): "s", (1, 1, 1, 0, 0): "eps"}
    svg = draw("massive_sunrise", masters=[combination]).svg
    marked = [name for name, group in zip(labels(svg), diagrams(svg)) if texts(group, "remark")]
    assert sorted(marked) == ["massive_sunrise[1,1,1,0,0]", "massive_sunrise[2,1,1,0,0]"]
    listed = find_masters("massive_sunrise", masters=[combination])
    (number,) = [k for k, master in enumerate(listed, 1) if master in listed.combinations]
    assert headings(svg).count(f"part of master {number}") == 2
    assert headings(draw("massive_sunrise", "1").svg) == [""]
    html = masters_picture(*_masters("massive_sunrise", [combination]))
    assert b64decode(ElementTree.fromstring(html).get("src").partition(",")[2]).decode() == svg


def _masters(name, preferred):
    view = find_masters(name, masters=preferred)._view
    return view.notation.project, view.found.masters


def test_names_and_texts_are_escaped():
    svg = draw(replace(load_topology("sunrise"), name="<Größe>&"), "1").svg
    assert svg.isascii() and labels(svg) == ["<Größe>&[1,1,1,0,0]"]
    for label in (Label.plain("<a>&\"'"), Label.formula("<a>&\"'")):
        assert "".join(ElementTree.fromstring(label.at(0j, '"')).itertext()) == "<a>&\"'"


def test_another_process_writes_the_same_bytes(monkeypatch):
    monkeypatch.setenv("PYTHONHASHSEED", "7")
    printed = subprocess.check_output([*COMMAND, "draw", "tennis_court", "1", "1/D1"], text=True)
    assert printed == draw("tennis_court", ["1", "1/D1"]).svg


def test_the_result_in_python(tmp_path):
    sheet = draw("sunrise", ["1", "t1", "t2"], columns=1, line_numbers=True)
    sheet.save(tmp_path / "a.svg")
    assert (tmp_path / "a.svg").read_text() == sheet.svg == sheet._repr_svg_()
    assert repr(sheet) == "<Diagrams of 3 integrals>"
    root = ElementTree.fromstring(sheet.svg)
    assert int(root.get("height")) > 2 * int(root.get("width"))
    assert texts(diagrams(sheet.svg)[0], "number") == ["1", "2", "3"]
    with pytest.raises(InputError, match="columns"):
        draw("sunrise", columns=0)


def test_bad_input_leaves_no_file(cli, tmp_path):
    (tmp_path / "basis").write_text("[2,1,1,0,0]\n")
    (tmp_path / "empty").write_text("# nothing\n")
    for arguments, cause in [
        (["[1,1,1]"], "has 5 indices"),
        (["[1,1,1,1,0]"], "under no top sector"),
        (["(t1+t2+D1+D2+D3)^40"], "more than 1000"),
        (["1", "--masters", tmp_path / "basis"], "not both"),
        (["--targets", tmp_path / "empty"], "lists no integral"),
        (["--at", "x=1"], "unknown symbol"),
    ]:
        assert refused(cli("draw", "sunrise", *arguments, "-o", tmp_path / "a.svg"), cause)
    assert refused(cli("draw", "sunrise", "-o", tmp_path / "a.png"), "written as SVG")
    assert not list(tmp_path.glob("a.*"))
