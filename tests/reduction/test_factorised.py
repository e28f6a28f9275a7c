"""``--basis factorised``: no denominator mixes eps with the invariants, and no value changes.

``DIRECT_IBP_BASES=100`` draws the random families of the seeds 0 to 99.
"""

import json
from random import Random

import pytest
import sympy
import yaml
from runs.random_families import draw_family, draw_shifted_family, draw_targets
from small_families import family_file
from support import chosen_seeds, combine, refused, same_terms

from orchestrator import (
    InputError,
    ReductionWarning,
    differential_equations,
    dimension_shift,
    find_masters,
    find_rules,
    reduce,
    verify,
)

EPS = sympy.Symbol("eps")
#: A sunrise with a further, linear line. Its simplest masters give a denominator that mixes.
FAMILY = {
    "name": "mix",
    "loop_momenta": ["a", "b"],
    "external_momenta": ["u", "v"],
    "invariants": ["x"],
    "scalar_products": {"u.u": 1, "u.v": 2, "v.v": "x"},
    "propagators": ["(b+u)^2-x", "2*b.u-x", "(a+u)^2-x", "(a+b)^2-x"],
    "numerators": {"au": "a.u", "av": "a.v", "bv": "b.v"},
}
TARGETS = [
    (2, 0, 1, 1, 0, 0, 0),
    (1, 0, 2, 2, -1, 0, 0),
    (1, 1, 1, 2, 0, 0, 0),
    (1, 1, 1, 1, -2, 0, 0),
]


def written(folder, data):
    path = folder / "mix.yaml"
    path.write_text(yaml.safe_dump(data, sort_keys=False))
    return path


@pytest.fixture
def family(tmp_path):
    return written(tmp_path, FAMILY)


def mixed_factors(coefficients, like_eps=()):
    bottoms = {sympy.denom(value) for value in coefficients}
    factors = {factor for bottom in bottoms for factor, _ in sympy.factor_list(bottom)[1]}
    return {f for f in factors if f.has(EPS) and set(map(str, f.free_symbols)) - {"eps", *like_eps}}


def coefficients(results):
    return [value for result in results for value in result.terms.values()]


def check(topology, targets, **options):
    """Check a reduction in the factorised basis against the default one, and return both."""
    new = reduce(topology, targets, basis="factorised", **options)
    assert not mixed_factors(coefficients(new), like_eps=["c"])
    options.pop("masters", None)
    old = reduce(topology, targets, **options)
    back = dict(zip(new.masters, reduce(topology, new.masters, **options)))
    for found, expected in zip(new, old):
        total = combine((value, back[master].terms) for master, value in found.terms.items())
        assert same_terms(total, expected.terms)
    return new, old


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({}, {}),
        pytest.param({}, {"symmetries": False}, marks=pytest.mark.slow),
        ({"cut_propagators": [1, 3]}, {}),
    ],
)
def test_the_mixed_denominator_goes(tmp_path, changes, options):
    new, old = check(written(tmp_path, FAMILY | changes), TARGETS, **options)
    assert mixed_factors(coefficients(old)) and len(new.masters) == len(old.masters)


def test_the_top_sector_alone(tmp_path):
    sunrise = {"propagators": ["(b+u)^2-x", "(a+u)^2-x", "(a+b)^2-x"]}
    path = written(
        tmp_path, FAMILY | sunrise | {"numerators": {"bu": "b.u"} | FAMILY["numerators"]}
    )
    _, old = check(path, [(2, 2, 1, 0, 0, 0, 0), (1, 1, 1, -3, 0, 0, 0)], top_sector=True)
    assert mixed_factors(coefficients(old))


@pytest.mark.slow
def test_several_families(tmp_path):
    own = {key: FAMILY[key] for key in ("propagators", "numerators")}
    other = own | {"propagators": [*own["propagators"][:3], "(a+b)^2-3"]}
    common = {key: value for key, value in FAMILY.items() if key not in own}
    path = written(tmp_path, common | {"families": {"one": own, "two": other}})
    _, old = check(path, [f"{name}{list(t)}" for name in ("one", "two") for t in TARGETS[:3]])
    assert mixed_factors(coefficients(old))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*(do not exist|does not regulate)")
@pytest.mark.parametrize("draw", [draw_family, draw_shifted_family])
@pytest.mark.parametrize("seed", chosen_seeds("DIRECT_IBP_BASES", [11]))
def test_random_families(tmp_path, seed, draw):
    drawn, path = draw(seed), tmp_path / "drawn.yaml"
    path.write_text(drawn.topology_file())
    at = {name: 11 + 6 * k * k for k, name in enumerate(drawn.invariants) if k and name != "c"}
    check(path, draw_targets(drawn, Random(seed)), at=at)


@pytest.mark.slow
def test_the_basis_depends_on_the_family_alone(family):
    masters = find_masters(family, basis="factorised")
    assert masters != find_masters(family)
    options = {"at": "x=3", "jobs": 2, "identities": "vectors", "cache": False}
    assert reduce(family, [(1, 0, 1, 0, 0, 0, 0)], basis="factorised", **options).masters == masters


@pytest.mark.slow
def test_the_list_serves_as_a_file_of_masters(cli, family, tmp_path):
    listed = tmp_path / "masters.txt"
    for flags in ([], ["--no-symmetries"]):
        assert cli("masters", family, "--basis", "factorised", "-o", listed, *flags).code == 0
        named = cli("reduce", family, "[1,1,1,2,0,0,0]", "--basis", "factorised", *flags)
        assert named == cli("reduce", family, "[1,1,1,2,0,0,0]", "--masters", listed, *flags)
        assert named.code == 0 and named != cli("reduce", family, "[1,1,1,2,0,0,0]", *flags)


def test_given_masters_are_kept_and_completed(family):
    given = [(1, 0, 2, 1, 0, 0, 0), (2, 0, 2, 0, 0, 0, 0)]
    new, _ = check(family, TARGETS, masters=given)
    assert new.masters[:2] == given
    combined = reduce(family, TARGETS, masters=[{given[1]: "eps*x"}], basis="factorised")
    assert combined.combinations and not mixed_factors(coefficients(combined))


def test_whole_reductions_mend_what_the_cuts_leave(family, monkeypatch):
    search = "orchestrator.reduction.factorised.FactorisingSearch"
    monkeypatch.setattr(f"{search}._improve_on_cuts", lambda self: None)
    results = reduce(family, TARGETS, basis="factorised", cache=False)
    assert not mixed_factors(coefficients(results))


def test_a_factor_that_stays_is_named(family):
    simplest = find_masters(family)
    [factor] = mixed_factors(coefficients(reduce(family, TARGETS)))
    for _ in ("found", "from the cache"):
        with pytest.warns(ReductionWarning, match="stays below the coefficients of") as caught:
            assert find_masters(family, masters=simplest, basis="factorised") == simplest
        named = str(caught[0].message).split("'")[1]
        assert (sympy.sympify(named) / factor).cancel().is_number


def test_a_dependent_list_is_still_refused(family):
    with pytest.raises(InputError, match="linearly dependent"):
        find_masters(
            family, masters=[(1, 0, 1, 0, 0, 0, 0), (2, 0, 1, 0, 0, 0, 0)], basis="factorised"
        )


@pytest.mark.slow
def test_a_certificate_holds(family):
    result = reduce(family, TARGETS[:2], basis="factorised", certificate=True)
    assert verify(result.certificate) and not mixed_factors(coefficients(result))


@pytest.mark.slow
def test_equations_and_shifts(family):
    system = differential_equations(family, "x", basis="factorised")
    assert system.masters == find_masters(family, basis="factorised")
    assert not mixed_factors(system.matrices["x"])
    shifted = dimension_shift(family, TARGETS[:1], 2, basis="factorised")
    assert shifted.masters == system.masters and not mixed_factors(coefficients(shifted))


@pytest.mark.slow
def test_rules_end_at_the_basis(family):
    rules = find_rules(family, basis="factorised")
    assert rules.masters == find_masters(family, basis="factorised") and verify(rules.certificate)
    by_rules = reduce(family, TARGETS, basis="factorised", rules=rules)
    for found, expected in zip(by_rules, reduce(family, TARGETS, basis="factorised")):
        assert same_terms(found.terms, expected.terms)
    with pytest.raises(InputError, match="give --basis factorised to the rules command"):
        reduce(family, TARGETS, basis="factorised", rules=find_rules(family))


@pytest.mark.slow
def test_commands_that_write_for_form_or_draw(cli, family, tmp_path):
    listed, amplitude = tmp_path / "masters.txt", tmp_path / "amplitude.frm"
    cli("masters", family, "--basis", "factorised", "-o", listed)
    amplitude.write_text("mix(1,0,2,2,-1,0,0) + x*mix(1,1,1,2,0,0,0)\n")
    for command in (
        ["apply", family, amplitude],
        ["procedure", family, "--rank=1", "--dots=1"],
        ["draw", family],
    ):
        named = cli(*command, "--basis", "factorised")
        assert named.code == 0 and named == cli(*command, "--masters", listed) != cli(*command)


def test_masters_that_already_factorise_stay(cli, tmp_path):
    ring = family_file(tmp_path, "ring")
    found = json.loads(cli("masters", ring, "--basis", "factorised", "--format=json").out)
    assert found == json.loads(cli("masters", ring, "--format=json").out)


def test_refusals(cli, family):
    with pytest.raises(InputError, match="basis: 'best' is not one of simplest, factorised"):
        find_masters(family, basis="best")
    refused(cli("masters", family, "--matrix=1", "--basis=factorised"), "--basis")
    refused(cli("draw", family, "[1,1,1,1,0,0,0]", "--basis=factorised"), "not both")
