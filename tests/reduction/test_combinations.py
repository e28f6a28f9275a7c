"""Linear combinations as masters."""

import json

import pytest
from small_families import family_file
from small_projects import project_file
from support import combine, formula, refused, same_terms

from orchestrator import InputError, Integral, find_masters, reduce, verify
from orchestrator.formats.masters_file import read_master_entries

FIRST = Integral([1], "BASISLC")
BASIS = """# a canonical basis
ring[2,0]*eps

ring[2,1]*(eps*(s-4*m2))
# no blank line, so this goes on
ring[0,2]*(1/(d-3))
"""


def in_plain_integrals(path, results, position, **options):
    """Put the definitions in, and reduce to the default masters."""
    terms = results[position].terms
    plain = combine((c, results.combinations.get(m, {m: 1})) for m, c in terms.items())
    return combine(zip(plain.values(), (r.terms for r in reduce(path, list(plain), **options))))


def test_a_file_in_kiras_layout(cli, tmp_path):
    path, file = family_file(tmp_path, "ring"), tmp_path / "basis"
    file.write_text(BASIS)
    data = json.loads(cli("reduce", path, "[3,0]", "--masters", file, "--format", "json").out)
    assert data["masters"] == [1, 2]
    ((term,),) = (entry["terms"] for entry in data["reductions"])
    assert term["integral"] == 1 and formula(term["coefficient"]) == formula("-1/(2*m2)")
    found = [
        {tuple(t["integral"]): formula(t["coefficient"]) for t in c} for c in data["combinations"]
    ]
    assert same_terms(found[1], {(2, 1): formula("eps*(s-4*m2)"), (0, 2): formula("1/(1-2*eps)")})
    assert "BASISLC(1)*(" in cli("reduce", path, "[3,0]", "--masters", file, "--format", "form").out
    # The list of masters can be read again.
    listed = cli("masters", path, "--masters", file).out
    file.write_text(listed)
    assert cli("masters", path, "--masters", file).out == listed


def test_a_dash_is_a_sign_only_within_a_sum(tmp_path):
    (file := tmp_path / "basis").write_text("- ring[1,1]\n\nring[2,0]*m2\n- ring[0,1]\n")
    found = find_masters(family_file(tmp_path, "ring"), masters=read_master_entries(file))
    assert found[0] == (1, 1) and found.combinations == {FIRST: {(2, 0): formula("m2"), (0, 1): -1}}


def test_each_entry_of_a_mathematica_list_is_a_master(cli, tmp_path):
    (file := tmp_path / "basis.m").write_text("{eps*ring[2,0],\n s*ring[2,1] - ring[2,0]/2}\n")
    result = cli("masters", family_file(tmp_path, "ring"), "--masters", file, "--format", "json")
    assert list(map(len, json.loads(result.out)["combinations"])) == [1, 2]


@pytest.mark.parametrize("at", [None, "s=-2,m2=3", "eps=1/3", "s=5,m2=1/2,eps=-2/7"])
def test_the_value_stays_and_is_proved(tmp_path, at):
    path = project_file(tmp_path, "sun", "kite")
    masters = [
        {"kite[2,0,0,1,1]": "s-m2", "sun[2,2,0,0,0]": "1/eps"},
        "kite[1,1,1,1,0]",
        "eps^2*kite[2,1,2,0,0]",
    ]
    targets = ["kite[1,1,1,1,1]", "sun[1,2,1,-1,0]"]
    results = reduce(path, targets, masters=masters, at=at, certificate=True)
    assert list(map(repr, results.masters[:3])) == ["BASISLC[1]", "kite[1,1,1,1,0]", "BASISLC[2]"]
    assert len(results.masters) == len(find_masters(path)) and verify(results.certificate)
    values = (
        {formula(k): formula(v) for k, _, v in (p.partition("=") for p in at.split(","))}
        if at
        else {}
    )
    for position, expected in enumerate(reduce(path, targets, at=at)):
        back = in_plain_integrals(path, results, position, at=at)
        assert same_terms({m: c.subs(values) for m, c in back.items()}, expected.terms)


def test_the_cache_tells_coefficients_apart(tmp_path):
    path = family_file(tmp_path, "ring")
    once, twice = (reduce(path, "[1,0]", masters=[{(1, 0): c}])[0].terms[FIRST] for c in (1, 2))
    assert (once, 2 * twice) == (1, 1)


def test_a_dependent_combination_names_the_relation(tmp_path):
    with pytest.raises(InputError, match=r"BASISLC\[2\] = 3\*BASISLC\[1\]"):
        reduce(family_file(tmp_path, "ring"), "[1,1]", masters=["s*[1,0]", "3*s*[0,1]"])


def test_a_point_where_a_combination_is_no_master(tmp_path):
    path = family_file(tmp_path, "ring")
    with pytest.raises(InputError, match="pole"), pytest.warns(match="degenerates"):
        reduce(path, "[1,0]", masters=["(s-1)*[1,0]"], at="s=1")
    with pytest.raises(InputError, match="combination among the masters has a pole"):
        reduce(path, "[1,0]", masters=["[1,0]/(s-1)"], at="s=1")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ring[1,1]*ring[1,0]", "one integral times a coefficient"),
        ("ring[1,1]*s+1", "one integral times a coefficient"),
        ("s/ring[1,1]", "cannot divide"),
        ("ring[1,1]*t", "unknown symbol 't'"),
        ("ring[1,1]*k.p", "unknown symbol 'k'"),
        ("ring[1,1]*Log[s]", "integer indices"),
        ("ring[1,1]*(s+", "ring[1,1]*(s+"),
        ("ring[1,1,1]*s", "2 indices"),
        ("ring[1,1]*s\nring[1,0]\nring[2,1]*s", "within a combination"),
    ],
)
def test_bad_combinations_are_named(cli, tmp_path, text, message):
    (file := tmp_path / "basis").write_text(f"\n{text}\n")
    result = cli("masters", family_file(tmp_path, "ring"), "--masters", file)
    assert refused(result, "basis:", message)
