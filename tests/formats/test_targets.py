"""Lists of integrals."""

import pytest
from kira_projects import KiraProject
from support import refused

from orchestrator import InputError, load_topology, reduce
from orchestrator.formats.targets import read_list, read_target


@pytest.mark.parametrize(
    "text",
    [
        "# targets\nsunrise[1,1,1,-2,0]  # 7\n\n[sunrise,2,1,1,0,0]\n",
        "- sunrise[1, 1, 1, \u22122, 0]\r\n- [2,1,1,0,0]",
        "{sunrise[1, 1,\n  1 ,-2, 0], (* two *)\n G[1, {2, 1, 1, 0, 0}]\n};\n",
        "{{1,1,1,-2,0},{2,1,1,0,0}}",
        "{{7, {1, 1, 1, -2, 0}}, {7, {2, 1, 1, 0, 0}}}",
        "{7, {1, 1, 1, -2, 0}}\nF[7, {2, 1, 1, 0, 0}]",
        "{1,1,1,-2,0}\n{2,1,1,0,0}",
        "* masters\n + sunrise(1,1,1,-2,0)\n + sunrise(2,1,1,0,0)\n",
        "GLI[sunrise, {1,1,1,-2,0}]\nj[sunrise,2,1,1,0,0]",
    ],
)
def test_lists_of_integrals_in_every_spelling(tmp_path, text):
    (tmp_path / "list").write_bytes(text.encode())
    found = [
        read_target(load_topology("sunrise"), entry).base for entry in read_list(tmp_path / "list")
    ]
    assert found == [(-1, -1, -1, 2, 0), (-2, -1, -1, 0, 0)]


def test_a_fault_in_a_list_names_its_line(cli, tmp_path):
    (tmp_path / "list").write_text("[1,1,1,0,0]\n\n# note\nkite[1,1,1,0,0]\n")
    assert (
        "list:4: 'kite[1,1,1,0,0]'" in cli("reduce", "sunrise", "--targets", tmp_path / "list").err
    )


def test_indices_without_brackets_are_not_taken_for_several_targets(cli, tmp_path):
    (tmp_path / "list").write_text("1,1,1,-2,0\n")
    assert cli("reduce", "sunrise", "--targets", tmp_path / "list").code == 2


def test_the_output_of_masters_is_a_list_of_masters(cli, tmp_path):
    assert cli("masters", "double_box", "-o", tmp_path / "masters").code == 0
    assert cli("reduce", "double_box", "t14^2", "--masters", tmp_path / "masters") == cli(
        "reduce", "double_box", "t14^2"
    )


def test_a_list_of_several_of_fires_problems_is_refused(cli, tmp_path):
    (tmp_path / "list").write_text("{{7, {2,1,1,0,0}},\n {8, {1,1,1,0,0}}}")
    assert refused(cli("reduce", "sunrise", "--targets", tmp_path / "list"), "list:2", "7 and 8")


def test_a_master_may_be_listed_twice(cli, tmp_path):
    results = []
    for text in ("[2,1,1,0,0]\n[2,1,0,0,0]", "[2,1,1,0,0]\n[2,1,0,0,0]\n1/D1"):
        (tmp_path / "list").write_text(text)
        results.append(cli("reduce", "massive_sunrise", "1", "--masters", tmp_path / "list"))
    assert results[0] == results[1] and results[0].code == 0


TOO_HIGH = "[1,1,1,-6000,-6000]"


@pytest.mark.parametrize(
    "arguments",
    [
        ("reduce", "sunrise", TOO_HIGH),
        ("reduce", "sunrise", "G[1,{1,1,1,-6000,-6000}]"),
        ("reduce", "sunrise", "t1^6000*t2^6000"),
        ("reduce", "sunrise", "--range", "r=3,s=12000"),
        ("reduce", "sunrise", "--targets", "plain"),
        ("reduce", "sunrise", "1", "--masters", "plain"),
        ("reduce", "sunrise", "1", "--masters", "sum"),
        ("dimension-shift", "sunrise", TOO_HIGH, "--by", "2"),
        ("conjugates", "sunrise", TOO_HIGH),
        ("recurrence", "sunrise", "t1^n*t2^6000*t2^6000"),
        ("closed-form", "sunrise", "t1^(n+1000)*t2^9500"),
    ],
    ids=" ".join,
)
def test_the_limit_on_the_degree_holds_for_all_numerators_together(
    cli, tmp_path, monkeypatch, arguments
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plain").write_text(TOO_HIGH)
    (tmp_path / "sum").write_text(f"s*{TOO_HIGH} + [1,1,1,0,0]")
    assert refused(cli(*arguments), "10000")


def test_it_holds_in_python_and_in_kiras_lists(cli, tmp_path):
    with pytest.raises(InputError, match="degree of its numerator, 12000, exceeds the limit"):
        reduce("sunrise", [(1, 1, 1, -6000, -6000)])
    project = KiraProject(tmp_path, cli)
    project.write("list", f"sun{TOO_HIGH}")
    job = """
    - reduce_sectors:
        reduce: [{topologies: [sun], r: 3, s: 1}]
        select_integrals: {select_mandatory_list: [[sun, list]]}
    """
    assert refused(project.attempt(job), "list:1", "exceeds the limit")
    assert read_target(load_topology("sunrise"), "[1,1,1,-5000,-5000]").base[3:] == (5000, 5000)
