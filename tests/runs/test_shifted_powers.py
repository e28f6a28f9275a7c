"""Powers that are no integers, in every command, against the Gamma functions of their integrals."""

import copy
import warnings
from fractions import Fraction
from xml.etree import ElementTree

import mpmath
import pytest
import sympy
import yaml
from kira_projects import KiraProject
from small_families import family_file
from support import by_master, combine, form_result, refused, same_terms, topology_file

from orchestrator import (
    InputError,
    ReductionWarning,
    closed_form,
    differential_equations,
    dimension_shift,
    find_conjugates,
    find_masters,
    find_vectors,
    load_topology,
    recurrence,
    reduce,
    verify,
)

POINT = {"eps": "3/11", "s": "-7/5", "m2": "5/3", "a": "2/7", "b": "-4/13"}
gamma = mpmath.gamma


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(40):
        yield


def number(value, **more):
    values = {sympy.Symbol(name): sympy.Rational(x) for name, x in (POINT | more).items()}
    return mpmath.mpmathify(sympy.S(value).xreplace(values).doit().n(40))


def powers(integral, shifts):
    return [index + number(shifts.get(f"D{k}", 0)) for k, index in enumerate(integral, 1)]


def banana(shifts, lines, by=0):
    """The massless bubble or sunrise without numerators, up to a phase that all indices share."""
    half = 2 - number("eps") + by // 2

    def value(integral):
        assert not any(integral[lines:])
        own = powers(integral[:lines], shifts)
        degree = sum(own) - (lines - 1) * half
        result = mpmath.fprod(gamma(half - power) * mpmath.rgamma(power) for power in own)
        result *= gamma(degree) * mpmath.rgamma(half - degree)
        return (-1) ** (sum(integral) % 2) * (-number("s")) ** -degree * result

    return value


def holds(result, value, left):
    right = sum(number(c) * value(tuple(master)) for master, c in result.terms.items())
    return abs(right - left) <= 1e-30 * abs(left)


def bubble(folder, shifts, which="massless_ring", **changes):
    changes = {"invariants": ["s", "m2", "a", "b"], "power_shifts": shifts} | changes
    return family_file(folder, which, **changes)


def cone(folder, shifts, second="l.u"):
    return bubble(
        folder,
        shifts,
        loop_momenta=["l"],
        external_momenta=["u", "p"],
        scalar_products={"u.u": 0, "p.p": 0, "u.p": "-s"},
        propagators=["l^2-m2", second, "(l+p)^2"],
    )


@pytest.mark.parametrize(
    ("shifts", "options"),
    [
        ({"D1": "a"}, {}),
        ({"D1": "a", "D2": "b"}, {"engine": "python"}),
        ({"D1": "a", "D2": "a"}, {"identities": "vectors"}),
        ({"D1": "a", "D2": "-a"}, {"arithmetic": "finite-field"}),
        ({"D2": "2*eps"}, {"top_sector": True}),
        ({"D1": "1/2", "D2": "1/2"}, {"at": POINT}),
        ({"D1": "a*eps/(1+b)", "D2": "4-d"}, {"masters": [(2, -1)]}),
        ({"D1": "a+s"}, {"arithmetic": "finite-field"}),
    ],
)
def test_the_bubble_has_its_gamma_functions(tmp_path, shifts, options):
    targets = [(2, 1), (0, 1), (-3, 2), (3, 3), (1, 0), (2, -2), (-1, -1), (9, -7)]
    results = reduce(bubble(tmp_path, shifts), targets, certificate=True, **options)
    value = banana({k: x.replace("d", "(4-2*eps)") for k, x in shifts.items()}, 2)
    assert len(results.masters) == 1 and verify(results.certificate)
    assert all(holds(result, value, value(target)) for target, result in zip(targets, results))


@pytest.mark.parametrize("shifts", [{"D2": "eps"}, {"D1": "a", "D2": "b", "D3": "a"}])
def test_the_sunrise_has_its_gamma_functions(tmp_path, shifts):
    path = topology_file(tmp_path, "sunrise", invariants=["s", "a", "b"], power_shifts=shifts)
    targets = [(2, 1, 1, 0, 0), (1, -2, 3, 0, 0), (0, 0, 1, 0, 0), (1, 4, 1, 0, 0)]
    results, value = reduce(path, targets), banana(shifts, 3)
    assert results.masters == [(1, 1, 1, 0, 0)]
    assert all(holds(result, value, value(target)) for target, result in zip(targets, results))


def test_a_regulator_tames_a_rapidity_divergence(tmp_path):
    shifts, half = {"D2": "a"}, 2 - number("eps")

    def value(integral):
        first, second, third = powers(integral, shifts)
        result = gamma(third - second) * gamma(half - third) / gamma(half - second)
        result *= gamma(first + third - half) * mpmath.rgamma(first) * mpmath.rgamma(third)
        result *= (-number("s")) ** -second * number("m2") ** (half - first - third)
        return (-1) ** (sum(integral) % 2) * result

    targets = [(2, 1, 1), (1, 1, 2), (1, 0, 1), (1, 3, 1), (1, -2, 2), (1, 1, 0), (1, 0, 0)]
    with warnings.catch_warnings(action="error"):
        results = reduce(cone(tmp_path, shifts), targets, certificate=True)
    assert all(holds(result, value, value(target)) for target, result in zip(targets, results))
    verdict = verify(results.certificate).message
    assert verdict == "proved 7 reductions of ring, with the power of D2 shifted by a"
    with pytest.warns(ReductionWarning, match="only formal|degenerates") as caught:
        reduce(cone(tmp_path, shifts), (2, 1, 1), at={"a": 0})
    assert any("only formal" in str(warning.message) for warning in caught)
    with pytest.warns(ReductionWarning, match="masters may have poles"):
        reduce(cone(tmp_path, {"D2": "7*eps"}), (2, 1, 1), at={"eps": Fraction(1, 7)})


@pytest.mark.parametrize("shifts", [{"D1": "a"}, {"D2": "a", "D3": "a"}])
def test_a_regulator_in_the_wrong_place_tames_nothing(tmp_path, shifts):
    with pytest.warns(ReductionWarning, match="rapidity divergence"):
        load_topology(cone(tmp_path, shifts))


@pytest.mark.parametrize(
    ("changes", "count"),
    [
        ({"power_shifts": {"D1": "a", "D2": "a"}}, 2),
        ({"power_shifts": {"D1": "a", "D2": "b"}}, 3),
        ({"power_shifts": {"D1": "a", "D2": "a"}, "propagators": ["k^2-m2", "m2-(k+p)^2"]}, 3),
        ({"power_shifts": {"D1": "a"}}, 3),
        ({"power_shifts": {"D1": "a"}, "fixed": {"a": 0}}, 2),
    ],
)
def test_a_symmetry_needs_the_same_shift_and_the_same_sign(tmp_path, changes, count):
    masters = find_masters(bubble(tmp_path, {}, "ring", **changes))
    assert masters.settled and len(masters) == count


def test_a_value_that_makes_a_shift_an_integer_gives_the_general_result(tmp_path):
    path, targets = bubble(tmp_path, {"D1": "a"}, "ring"), [(3, 1), (-1, 2), (0, 0)]
    with pytest.warns(ReductionWarning, match="degenerates"):
        special = reduce(path, targets, at={"a": 1}, certificate=True)
    assert verify(special.certificate)
    for general, result in zip(reduce(path, targets), special):
        assert same_terms({m: c.subs("a", 1) for m, c in general.terms.items()}, result.terms)
    with pytest.warns(ReductionWarning), pytest.raises(InputError, match="has a pole"):
        reduce(path, (2, 1), at={"a": -1})


def test_residues_and_the_cache_tell_shifts_apart(tmp_path):
    for shifts in ({}, {"D1": "a"}, {"D1": "b"}, {"D2": "a"}):
        path = bubble(tmp_path, shifts)
        (result,) = reduce(path, (2, 1), at=POINT, cache=tmp_path / "cache")
        assert holds(result, banana(shifts, 2), banana(shifts, 2)((2, 1)))
    (exact,), (residue,) = result.terms.values(), reduce(path, (2, 1), at=POINT, modulus=1009)
    assert residue.terms == {(1, 1): exact.p * pow(exact.q, -1, 1009) % 1009}


@pytest.mark.parametrize(
    ("shifts", "changes", "words"),
    [
        ({"D3": "a"}, {}, "from D1 to D2"),
        ({"D1": "c"}, {}, "unknown symbol"),
        ({"D1": "k.p"}, {}, "unknown symbol"),
        ({"D1": "2"}, {}, "is an integer"),
        ({"D1": "a"}, {"cut_propagators": [1]}, "cut line"),
        ({"D1": "a"}, {"zero_sectors": [2]}, "zero sector 2 lacks it"),
        ({"kp": "a"}, {"propagators": ["k^2-m2"], "numerators": {"kp": "k.p"}}, "a numerator"),
        # The bubble has Gamma(d/2 - power), and Gamma(sum of the powers - d/2).
        ({"D1": "-eps"}, {}, "unregulated"),
        ({"D1": "a", "D2": "d/2-a"}, {}, "unregulated"),
        # On the mass shell it has Gamma(d - 2*first - second).
        ({"D2": "-2*eps"}, {"propagators": ["k^2", "(k+p)^2-s"]}, "unregulated"),
    ],
)
def test_a_shift_without_a_meaning_is_refused(cli, tmp_path, shifts, changes, words):
    assert refused(cli("masters", bubble(tmp_path, shifts, **changes)), ".yaml", words)


def test_values_cannot_bring_a_shift_into_resonance(cli, tmp_path):
    path = bubble(tmp_path, {"D1": "a*eps"})
    assert refused(cli("reduce", path, "[2,1]", "--at", "a=-1"), "--at a=-1", "unregulated")
    with pytest.warns(ReductionWarning, match="masters may have poles"):
        reduce(bubble(tmp_path, {"D1": "a"}), (1, 1), at={"a": "2/7", "eps": "-2/7"})


def forged(certificate, **changes):
    changed = copy.deepcopy(certificate)
    changed["proof"]["topology"] |= changes
    return verify(changed)


@pytest.mark.parametrize("mapping", [{"k": "-k-p", "p": "p"}, {"D1": "D2", "D2": "D1"}])
def test_a_forged_symmetry_is_refused(tmp_path, mapping):
    path = bubble(tmp_path, {"D1": "a", "D2": "a"}, "ring")
    certificate = reduce(path, (1, 1), certificate=True).certificate
    certificate["masters"] = [[1, 2]]
    term = {"integral": [1, 2], "coefficient": "1"}
    certificate["reductions"] = [{"target": "[2,1]", "terms": [term]}]
    conjugate = {"map": 0, "terms": [term | {"integral": [2, 1]}]}
    certificate["proof"] |= {"maps": [mapping], "conjugates": [[conjugate]]}
    assert verify(certificate)
    for shifts in ({"D1": "a"}, {"D2": "a"}, {"D1": "a", "D2": "b"}):
        assert not forged(certificate, power_shifts=shifts)
    term["coefficient"] = "-1"
    turned = ["k^2-m2", "m2-(k+p)^2"]
    assert forged(certificate, propagators=turned, power_shifts={})
    assert not forged(certificate, propagators=turned)


def test_a_certificate_holds_for_its_own_shifts_only(tmp_path):
    certificate = reduce(bubble(tmp_path, {"D1": "a"}), (2, 1), certificate=True).certificate
    assert not forged(certificate, power_shifts={"D1": "b"})
    assert not forged(certificate, power_shifts={})
    # With integer powers this is a scaleless tadpole.
    zero = reduce(bubble(tmp_path, {}), (0, 1), certificate=True).certificate
    assert forged(zero, power_shifts={"D2": "a"})
    assert not forged(zero, power_shifts={"D1": "a"})


@pytest.mark.parametrize("shifts", [{"D1": "a"}, {"D3": "a"}])
def test_partial_fractions_need_a_shifted_line_in_all_their_parts(tmp_path, shifts):
    """``1/(k.v l.v)`` is ``1/(k.v (k+l).v)`` plus its image under an exchange of k and l."""
    own = {"numerators": {"kk": "k^2"}, "power_shifts": shifts}
    families = {
        name: {"propagators": ["(k+l)^2-m2", "(k-l)^2-m2", "k.v", line]} | own
        for name, line in {"apart": "l.v", "nested": "k.v+l.v"}.items()
    }
    data = {"name": "wilson", "loop_momenta": ["k", "l"], "external_momenta": ["v"]}
    data |= {"invariants": ["m2", "a", "b"], "scalar_products": {"v.v": 1}, "families": families}
    (tmp_path / "wilson.yaml").write_text(yaml.safe_dump(data))
    results = reduce(tmp_path / "wilson.yaml", "nested[1,1,1,1,0]", certificate=True)
    assert verify(results.certificate)
    assert ("partial_fractions" in results.certificate["proof"]) == ("D1" in shifts)
    if "D1" in shifts:
        families = copy.deepcopy(results.certificate["proof"]["topology"]["families"])
        families["apart"]["power_shifts"] = {"D1": "b"}
        assert "different shifted lines" in forged(results.certificate, families=families).message


def test_equations_leave_out_the_symbols_of_a_shift(cli, tmp_path):
    path = bubble(tmp_path, {"D1": "a", "D2": "eps"}, invariants=["s", "a"])
    found = differential_equations(path, certificate=True)
    assert found.checks == ["scaling"] and verify(found.certificate)
    assert list(found.matrices) == ["s"]
    assert sympy.simplify(found.matrices["s"][0] + sympy.S("(2*eps+a)/s")) == 0
    assert refused(cli("differential-equations", path, "--variables", "a"), "logarithm")
    assert not verify(found.certificate | {"matrices": {"a": [["0"]]}})
    assert refused(cli("dimension-shift", path, "[1,1]", "--by", "2"), "depends on eps")


@pytest.mark.parametrize("by", [2, -2, -4])
def test_a_dimension_shift_keeps_the_powers(tmp_path, by):
    shifts, targets = {"D1": "a"}, [(1, 1), (0, 2)]
    results = dimension_shift(bubble(tmp_path, shifts), targets, by=by)
    value, moved = banana(shifts, 2), banana(shifts, 2, by)
    assert all(holds(result, value, moved(target)) for target, result in zip(targets, results))


@pytest.mark.parametrize("engine", ["form", "python"])
def test_an_amplitude_takes_a_shifted_family_by_its_name(cli, tmp_path, engine):
    path, amplitude = bubble(tmp_path, {"D1": "a"}), tmp_path / "in.frm"

    def apply(text, *options):
        amplitude.write_text(text)
        return cli("apply", path, amplitude, "--engine", engine, *options)

    parts = reduce(path, [(-1, 1), (2, 2)])
    wanted = combine([(1, parts[0].terms), (3, parts[1].terms)])
    result = apply("k.k^2*ring(1,1) + 3*ring(2,1)*den(k.k+2*k.p+s)")
    assert result.code == 0, result.err
    text = "".join(line for line in result.out.splitlines() if not line.startswith("*"))
    assert same_terms(by_master(text, "ring"), wanted)
    assert refused(apply("den(k.k)*den(k.k+2*k.p+s)"), "integer powers")
    assert refused(apply("ring(0,1)*den(k.k-m2)"), "shifted powers")
    apply("den(k.k)*den(k.k+2*k.p+s)", "--write-families", tmp_path / "new.yaml")
    assert [family.shifted for family in load_topology(tmp_path / "new.yaml").families] == [1, 0]


def test_a_table_for_form_has_negative_indices_of_a_shifted_line(cli, tmp_path):
    path = bubble(tmp_path, {"D1": "a"}, "ring")
    assert cli("procedure", path, "--rank", 1, "--dots", 1, "-o", tmp_path / "p.h").code == 0
    terms = "k.k*ring(0,2) + ring(0,-1) + ring(2,0)"
    program = f"#include p.h\nLocal F = {terms};\n#call Reducering\nPrint;\n.end\n"
    parts = reduce(path, [(-1, 2), (0, 2), (0, -1), (2, 0)])
    wanted = combine(zip([1, sympy.Symbol("m2"), 1, 1], (part.terms for part in parts)))
    assert same_terms(by_master(form_result(tmp_path, program), "ring"), wanted)


def test_symbolic_ibp_adds_an_invariant_to_a_power(cli, tmp_path):
    project = KiraProject(tmp_path, cli)
    family = "{name: ring, loop_momenta: [k], propagators: [[k, 0], [k+p, 0]], symbolic_ibp: [2]}"
    project.write("config/integralfamilies.yaml", f"integralfamilies: [{family}]")
    kinematics = """kinematics: {incoming_momenta: [p], scalarproduct_rules: [[[p, p], s]],
        kinematic_invariants: [[s, 2], [%s, 0]], symbol_to_replace_by_one: s}"""
    project.write("config/kinematics.yaml", kinematics % "b0")
    assert refused(cli("masters", tmp_path), "integralfamilies.yaml:1", "[b1, 0]")
    project.write("config/kinematics.yaml", kinematics % "b1")
    project.write("list", "ring[2,-1]\nring[1,0]\nring[0,1]")
    reduction = """
        - reduce_sectors:
            reduce: [{sectors: [1], r: 3, s: 1}]
            select_integrals: {select_mandatory_list: [[list]]}
            run_initiate: true
            run_back_substitution: true
    """
    project.run(reduction)
    project.run("[kira2math: {target: [[ring, list]], reconstruct_mass: true}]")
    table, value = project.table("ring/kira_list.m"), banana({"D2": "b"}, 2)
    assert table.keys() == {"ring[2,-1]", "ring[1,0]", "ring[0,1]"} and not table["ring[0,1]"]
    for name, target in ("ring[2,-1]", (2, -1)), ("ring[1,0]", (1, 0)):
        factor = number(table[name]["ring[1,1]"], b1=POINT["b"], d="38/11")
        assert abs(factor * value((1, 1)) / value(target) - 1) < 1e-30


def test_a_shifted_line_is_drawn_with_its_power(cli, tmp_path):
    svg = ElementTree.fromstring(cli("draw", bubble(tmp_path, {"D1": "a"}), "[-1,2]").out)
    classes = [part.get("class") for part in svg.iter()]
    (label,) = (part for part in svg.iter() if part.get("class") == "power")
    assert "".join(label.itertext()) == "(a\u22121)"
    assert classes.count("dot") == 1 and "numerator" not in classes


def test_the_papers_equations_hold_with_a_shift(cli, tmp_path):
    path = topology_file(tmp_path, "sunrise", invariants=["s", "a"], power_shifts={"D2": "a"})
    numerators = [vector.apply("t1") for vector in find_vectors(path)]
    numerators.append(find_conjugates(path, "t1^2").numerator)
    assert len(numerators) > 1 and all(numerators)
    assert not any(result.terms for result in reduce(path, numerators))
    assert refused(cli("masters", path, "--raised", "D1"), "never cancelled")


@pytest.mark.parametrize(
    ("shifts", "target", "indices"),
    [
        ({}, "1/D1^n", lambda n: (n + 1, 1)),
        ({"D2": "a"}, "D1^(-n-2)", lambda n: (n + 3, 1)),
        ({"D2": "a"}, "(1/D2)^(n-1)", lambda n: (1, n)),
    ],
)
def test_the_power_of_a_propagator_has_a_closed_form(tmp_path, shifts, target, indices):
    found, value = (
        closed_form(bubble(tmp_path, shifts), target, certificate=True),
        banana(shifts, 2),
    )
    assert verify(found.certificate)
    assert next(iter(found.recurrence.terms)) == indices(sympy.Symbol("n"))
    for n in (found.valid_from["n"], 7):
        assert abs(number(found.terms[1, 1], n=n) * value((1, 1)) / value(indices(n)) - 1) < 1e-30


def test_the_generating_function_keeps_a_term_that_its_equation_leaves_open(tmp_path):
    path = bubble(tmp_path, {}, propagators=["k^2", "(k+p)^2-m2"])
    function = recurrence(path, "1/D2^n").generating_function
    (first,) = function.initial
    (dotted,) = reduce(path, "1/D2^3", top_sector=True)
    coefficient = function.solution.diff(function.x, 3).subs(function.x, 0) / 6
    assert same_terms({(1, 1): coefficient / first}, dotted.terms)


def test_a_forged_recurrence_in_a_propagator_is_refused(tmp_path):
    path = bubble(tmp_path, {}, "ring")
    certificate = recurrence(path, "1/D1^n", certificate=True, simpler_topologies=True).certificate
    assert verify(certificate).message == "proved the recurrence of ring, for integer n >= 2"
    # The coefficients have a pole at n = 0, where the relation would lose the bubble.
    assert not verify(certificate | {"valid_from": {"n": 0}})
    assert not verify(certificate | {"simpler_terms": []})
    assert not verify(certificate | {"target": "1/D2^n"})
    assert not forged(certificate, power_shifts={"D1": "a"})
    # Its simpler terms are tadpoles of D2, which count as zero only if that sector is declared so.
    exact = recurrence(path, "1/D2^n", certificate=True, simpler_topologies=True).certificate
    assert not forged(exact | {"simpler_terms": []}, zero_sectors=[1])
    assert forged(exact | {"simpler_terms": []}, zero_sectors=[2])


@pytest.mark.parametrize("target", ["D1^n", "1/t1^n", "t1^n/D1^n", "1/(D1*D2)^n", "t1^n/D1"])
def test_a_power_in_the_wrong_direction_is_refused(cli, target):
    assert refused(cli("recurrence", "sunrise", target), target)
