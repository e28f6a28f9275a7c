"""Kira's configuration going in, and tables for FORM and Mathematica coming out."""

import json
import re

import pytest
from support import by_master, form_result, formula, same_terms

from orchestrator import InputError, find_masters, load_topology, reduce

FAMILIES = """\
integralfamilies:
  - name: "sun_a"
    loop_momenta: [u, v]
    top_level_sectors: [b00111]
    permutation_option: 1
    propagators:
      - {bilinear: [["u", "out"], 0]}
      - {bilinear: [["v", "in"], 0]}
      - ["u", "m_1^2"]
      - ["v^2 - m_1^2", 0]
      - ["u+v-out", m_1^2]
  - name: pair
    loop_momenta: [u, v]
    top_level_sectors: [21, 26]
    cut_propagators: []
    propagators: [[u, m_1^2], [u-in, 0], [v, m_1^2], [v-in, 0], [u-v, m_1^2]]
"""
KINEMATICS = """\
---
kinematics:
  incoming_momenta: [in]
  outgoing_momenta: [out]
  momentum_conservation: [out, in]
  kinematic_invariants: [[s, 2], [m_1, 1]]
  scalarproduct_rules:
    - [[in+out, in], 2*s]
    - [[out, out], s]
  symbol_to_replace_by_one:
"""


@pytest.fixture
def folder(tmp_path):
    def write(old="\0", new=""):
        (tmp_path / "config").mkdir(exist_ok=True)
        for name, text in (("integralfamilies", FAMILIES), ("kinematics", KINEMATICS)):
            (tmp_path / "config" / f"{name}.yaml").write_text(text.replace(old, new, 1))
        return tmp_path

    return write


def test_a_kira_family_equals_the_same_family_in_our_format(folder):
    kira = reduce(load_topology(folder(), "sun_a"), [(-2, -1, 1, 2, 1)], symmetries=False)[0].terms
    ours = reduce("massive_sunrise", ["t1^2*t2/D2"], symmetries=False)[0].terms
    mass = {formula("m2"): formula("m_1^2")}
    assert same_terms(kira, {(*m[3:], *m[:3]): value.subs(mass) for m, value in ours.items()})


def test_several_top_sectors(folder):
    family = load_topology(folder(), "pair")
    assert {sum(1 << k for k, a in enumerate(m) if a > 0) for m in find_masters(family)} == {
        5,
        21,
        26,
    }
    with pytest.raises(InputError, match="under no top sector"):
        reduce(family, [(1, 1, 1, 1, 1)])
    with pytest.raises(InputError, match="several top sectors"):
        reduce(family, ["u.v"])


def test_the_family_comes_from_the_option_or_from_the_targets(cli, folder):
    by_head = cli("reduce", folder(), "pair[2,0,1,0,0]")
    assert (
        by_head == cli("reduce", folder() / "config", "pair[2,0,1,0,0]", "--family", "pair")
        and by_head.code == 0
    )
    assert "pick one with --family: sun_a, pair" in cli("reduce", folder(), "[2,0,1,0,0]").err
    assert set(re.findall(r"(\w+)\[", cli("masters", folder()).out)) == {"sun_a", "pair"}


def test_a_symbol_replaced_by_one(folder):
    general = reduce(load_topology(folder(), "sun_a"), ["1/D3"])[0].terms
    scaled = load_topology(folder("by_one:", "by_one: m_1"), "sun_a")
    assert same_terms(
        reduce(scaled, ["1/D3"])[0].terms, {m: c.subs("m_1", 1) for m, c in general.items()}
    )


@pytest.mark.parametrize("key", ["cut_propagators: [3, 4, 5]", "zero_sectors: [b00110, 20, 24]"])
def test_cuts_and_declared_zero_sectors_leave_only_the_top_sector(folder, key):
    expected = reduce(load_topology(folder(), "sun_a"), ["D1^3/D3"], top_sector=True)[0].terms
    found = reduce(load_topology(folder("permutation_option: 1", key), "sun_a"), ["D1^3/D3"])[
        0
    ].terms
    assert same_terms(found, expected) and found


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("permutation_option: 1", "symbolic_ibp: [1]", "integralfamilies.yaml:5: symbolic_ibp"),
        ("permutation_option: 1", "magic_relations: [1]", "magic_relations"),
        ("permutation_option: 1", "permutation: [1, 1]", "permutation"),
        ("top_level_sectors", "top_level_sector", "did you mean 'top_level_sectors'"),
        ("b00111", "b0111", "one digit for each of 5 lines"),
        (
            "b00111]\n    permutation_option: 1\n    propagators:\n"
            '      - {bilinear: [["u", "out"], 0]}',
            "7]\n    propagators:",
            "1 propagators are missing",
        ),
        ("[[out, out], s]", "[[out, out], 2*s]", "kinematics.yaml:9: .*contradicts"),
        ("[out, in]", "[ot, in]", "did you mean 'out'"),
        ("by_one:", "by_one: t", "not an invariant"),
        ('"u", "m_1^2"', '"u", "u^2"', "only numbers and invariants"),
    ],
)
def test_what_cannot_be_honoured_is_named(folder, old, new, message):
    with pytest.raises(InputError, match=message):
        load_topology(folder(old, new), "sun_a")


TARGETS = ("[-3,0,1,1,1]", "[0,0,1,2,1]", "[0,0,1,0,0]", "[0,0,1,1,1]")


def expected_table(cli, path):
    data = json.loads(
        cli(
            "reduce", path, "--family", "sun_a", *TARGETS, "--dimension", "d", "--format", "json"
        ).out
    )
    return [
        {
            tuple(t["integral"]): formula(t["coefficient"].replace("m_1", "m1"))
            for t in reduction["terms"]
        }
        for reduction in data["reductions"]
    ]


def test_the_form_export_runs_in_form(cli, folder, tmp_path):
    arguments = "--family", "sun_a", *TARGETS, "--dimension", "d", "--format", "form"
    assert cli("reduce", folder(), *arguments, "-o", tmp_path / "table.inc").code == 0
    for target, expected in zip(TARGETS, expected_table(cli, tmp_path)):
        program = (
            f"Symbols d,s,m1,x;\nCFunctions suna,num,den;\nLocal F = suna({target[1:-1]});\n"
            "#include table.inc\nrepeat id num(x?) = x;\nPrint;\n.end\n"
        )
        assert same_terms(by_master(form_result(tmp_path, program), "suna"), expected)


def test_a_large_coefficient_does_not_overflow_a_form_term(cli, tmp_path):
    cli(
        "reduce",
        "double_box",
        "t14^70",
        "--top-sector",
        "--format",
        "form",
        "-o",
        tmp_path / "table.inc",
    )
    program = (
        "Symbols eps,s12,chi,x;\nCFunctions doublebox,num,den;\n"
        "Local F = doublebox(1,1,1,1,1,1,1,-70,0);\n"
        "#include table.inc\n.sort\nMultiply replace_(eps,1/3,s12,2,chi,5);\n"
        "repeat id num(x?) = x;\nrepeat id den(x?) = 1/x;\nPrint;\n.end\n"
    )
    expected = reduce("double_box", ["t14^70"], top_sector=True, at="eps=1/3,s12=2,chi=5")[0].terms
    assert same_terms(by_master(form_result(tmp_path, program), "doublebox"), expected)


def test_the_mathematica_export_has_kiras_layout(cli, folder, tmp_path):
    text = cli(
        "reduce",
        folder(),
        "--family",
        "sun_a",
        *TARGETS,
        "--dimension",
        "d",
        "--format",
        "mathematica",
    ).out
    assert text.startswith("{\nsuna[0,0,1,0,0] -> \n + 0\n,\n") and text.endswith("\n}\n")
    rules = dict(rule.split(" -> \n") for rule in text[2:-3].split("\n,\n"))
    assert len(rules) == 3
    for target, expected in list(zip(TARGETS, expected_table(cli, tmp_path)))[:2]:
        assert same_terms(
            by_master(re.sub(r"\[(.*?)\]", r"(\1)", rules[f"suna{target}"]), "suna"), expected
        )
