"""Placements are checked on the integrand, with momenta that have rational components."""

from fractions import Fraction
from functools import cache
from math import prod
from random import Random

import pytest
import sympy
from integrands.graphs import bare, diagram, family, line, momentum_text, product

from orchestrator.integrands.placing import Unplaced, place
from orchestrator.integrands.scaleless import is_scaleless
from orchestrator.symmetry.lines import Lines, line_text
from orchestrator.topology.model import lines_of, sector_of
from orchestrator.topology.project import Project, as_project
from orchestrator.topology.sectors import Sectors

KITE = ["a^2-x", "b^2-y", "(a-b)^2-x", "(a+p)^2-y", "(b+p)^2-t"]


def assert_same_integrand(project, given, terms):
    """Compare at one point. Each term is evaluated at the momenta that its shift takes there."""
    kinematics, random = project.kinematics, Random(5)
    point = [random.randrange(1, 10**6) for _ in kinematics.parameters]

    def number(value):
        rational = value.num(*point) / value.den(*point)
        return Fraction(int(rational.p), int(rational.q))

    count, loops = len(kinematics.momenta), kinematics.loops
    gram = sympy.zeros(count)
    for i in range(count):
        for j in range(i, count):
            fixed = i >= loops and number(kinematics.gram[i - loops][j - loops])
            gram[i, j] = gram[j, i] = fixed if i >= loops else random.randrange(10**6)

    def value(linear, products):
        return sum(number(c) * (products[dot] if dot else 1) for dot, c in linear.items())

    total = 0
    for term in terms:
        own = project.families[term.family]
        assert own.covers(sector_of(term.monomial))
        assert term.shift.fault(kinematics) is None
        rows = [[number(row.get(j, own.zero)) for j in range(count)] for row in term.shift.images]
        assert sympy.Matrix(rows)[loops:, :] == sympy.eye(count)[loops:, :]
        back = sympy.Matrix(rows).inv()
        moved = back * gram * back.T
        powers = (value(z, moved) ** e for z, e in zip(own.lines, term.monomial))
        total += number(term.coefficient) * prod(powers)
    assert total == prod(value(z, gram) ** -power for z, power in given)


def placed(project, *texts, new=False):
    given = product(project, *texts)
    result = place(project, [given], new)
    assert_same_integrand(result.project, given, result.terms[0])
    return result.terms[0]


def several(*families):
    return Project("several", families[0], families)


def diagrams(project, count, masses, seed=1):
    kinematics, random = project.kinematics, Random(seed)
    read = cache(lambda q, mass: line(kinematics, f"({momentum_text(kinematics, q)})^2-{mass}"))
    drawn = (diagram(kinematics.loops, len(kinematics.gram), random) for _ in range(count))
    return [[(read(q, random.choice(masses)), 1) for q in momenta] for momenta in drawn]


@pytest.mark.parametrize(
    "texts",
    [
        ["(a+b)^2-x", ("(b-p)^2-y", 3), "(a+p)^2-x", "(a+b+p)^2-y", "b^2-t"],
        ["x-b^2", ("4*y-(2*a)^2", 2), ("s*(b-a)^2-s*x", 3), "x-y"],
        ["(a+3*b-2*p)^2-x", "(b+s/t*p)^2-y"],
        ["(2*a+b)^2-x", "(a+b)^2-t", "(2*a+b)^2-x"],
        ["(a+s/t*b)^2-x", "b^2-t"],
    ],
)
def test_a_product_is_shifted_onto_its_family(texts):
    assert len(placed(as_project(family(2, 1, KITE)), *texts)) == 1


def test_the_earliest_family_is_taken_and_shifted_only_if_need_be():
    project = several(family(1, 1, ["a^2-x", "(a+p)^2-y"]), family(1, 1, ["a^2-y", "(a+p)^2-t"]))
    (first,), (second,) = placed(project, "a^2-y"), placed(project, "(a+p)^2-t")
    assert (first.family, first.monomial) == (0, (0, -1))
    assert (second.family, second.shift.images[0]) == (1, {0: project.one})


@pytest.mark.filterwarnings("ignore:.*opposite sign")
def test_linear_and_indefinite_lines():
    heavy = as_project(family(2, 1, ["a^2", "b^2", "(a-b)^2", "2*a.p+x", "2*b.p+y"]))
    placed(heavy, "(a+p)^2", "(a+b+p)^2", "b^2", "a.p+s-x/2", ("2*(a+b).p+2*s-y", 2))
    odd = as_project(family(2, 0, ["a^2+b^2-x", "a.b-y"]))
    placed(odd, "a^2+b^2-x", "a.b+y")
    placed(bare(2, 1), "a^2+2*b^2-x", "a.b-y", "a.p+b.p-t", new=True)


@pytest.mark.parametrize(
    "texts",
    [
        ["a^2-x", "(a+2*p)^2-y", "b^2-y", "(a-b)^2-x"],
        ["(a+b)^2-x", "(a-b)^2-y"],
        ["a^2-x", "(a-b)^2-x", "(b+p)^2-t", "(a+p)^2-x"],
    ],
    ids=["another leg", "Jacobian 2", "another mass"],
)
def test_a_product_that_fits_no_family_is_named(texts):
    project = as_project(family(2, 1, KITE))
    with pytest.raises(Unplaced, match=r"\^2 - x.*fit no family") as caught:
        place(project, [product(project, *KITE), product(project, *texts)], False)
    assert caught.value.position == 1
    assert [term.family for term in placed(project, *texts, new=True)] == [1]


def test_only_what_lies_under_a_top_sector_fits():
    project = as_project(family(2, 1, KITE, top_sectors=[0b01111, 0b10111]))
    placed(project, *KITE[:4])
    with pytest.raises(Unplaced):
        placed(project, *KITE)


def test_one_over_zero_is_refused():
    with pytest.raises(Unplaced, match="one over zero"):
        place(bare(1, 2), [product(bare(1, 2), "a^2-x", "p^2")], True)


@pytest.mark.parametrize(
    "texts",
    [[], ["a^2-x"], ["a^2-x", "(a+b)^2"], ["a^2-x", "b^2", "(b+p)^2"], ["a^2-x", "b.p-y"]],
)
def test_scaleless_products_have_no_terms_and_no_family(texts):
    result = place(bare(2, 2), [product(bare(2, 2), *texts)], True)
    assert (result.terms, result.project.families) == ([[]], ())


@pytest.mark.parametrize(
    "given",
    [
        family(2, 2, ["a^2", "(a+p)^2", "(a-q)^2", "b^2", "(b+p)^2-x", "(a-b)^2", "b.q"]),
        family(2, 1, ["a^2", "b^2", "(a-b)^2", "2*a.p+x", "2*b.p"]),
        family(2, 2, ["a^2", "(a+p)^2", "(a+p+q)^2", "b^2", "(b+q)^2", "(a-b+p)^2"]),
    ],
)
def test_the_scaleless_sectors_are_those_of_the_symanzik_polynomials(given):
    lines, sectors = Lines(given), Sectors(given)
    numbers = [lines.number(z)[1] for z in given.lines]
    every = range(given.top_sectors[0] + 1)
    found = [is_scaleless(lines, frozenset(numbers[k] for k in lines_of(s))) for s in every]
    assert found == [sectors.is_scaleless(sector) for sector in every]
    assert not all(found)


@pytest.mark.parametrize(
    "texts",
    [
        [("a^2-x", 3), ("a^2-y", 2), "a^2-t"],
        [("a^2-x", 2), ("(a+p)^2-x", 2), ("(a-p)^2-x", 3)],
        [("a^2-x", 2), ("(a+p)^2-x-s", 2), ("(a-p)^2-x-s", 3), "(a+2*p)^2-y"],
    ],
)
def test_partial_fractions(texts):
    assert len(placed(bare(1, 1), *texts, new=True)) > 1


@pytest.mark.parametrize("kept", range(3))
def test_partial_fractions_raise_the_line_that_the_families_share(kept):
    lines = ["a^2-x", "(a+p)^2-x-s", "(a+3*p)^2-x-9*s"]
    pairs = [[lines[kept], other] for other in lines if other != lines[kept]]
    placed(several(*(family(1, 1, pair) for pair in pairs)), *((z, 2) for z in lines))


def test_cuts_are_never_guessed():
    lines = ["a^2-x", "b^2-x", "(a-b)^2-x", "(a+p)^2-x", "(b+p)^2-x"]
    project = as_project(family(2, 1, lines, cut_propagators=[0, 3]))
    assert placed(project, *lines)[0].shift.images[0] == {0: project.one}
    unlike = as_project(family(2, 1, KITE, cut_propagators=[0, 3]))
    placed(unlike, "(a-p)^2-y", "a^2-x", "(a+b)^2-t")
    assert place(project, [product(project, lines[0], lines[1])], False).terms == [[]]
    with pytest.raises(Unplaced, match="different lines are cut"):
        placed(project, *(z.replace("+p", "-p") for z in lines), new=True)
    with pytest.raises(Unplaced, match="new families have no cuts"):
        placed(project, lines[0], lines[3], "b^2-y", new=True)
    both = several(*project.families, family(2, 1, lines))
    assert placed(both, *lines)[0].family == 1


def test_partial_fractions_that_lose_a_cut_line_vanish():
    project = as_project(family(1, 1, ["a^2-x", "(a+p)^2-t"], cut_propagators=[0]))
    ((term,),) = place(project, [product(project, "a^2-x", "a^2-y", "(a+p)^2-t")], False).terms
    assert term.monomial == (-1, -1)
    assert term.coefficient == line(project.kinematics, "1/(x-y)")[None]


def test_no_shift_ends_in_a_sector_that_is_only_declared_to_vanish():
    project = as_project(family(1, 1, ["a^2-x", "(a+p)^2-x"], zero_sectors=[1]))
    assert placed(project, "(a-p)^2-x")[0].monomial == (0, -1)
    assert placed(project, "a^2-x")[0].monomial == (-1, 0)


@pytest.mark.parametrize(("loops", "legs"), [(1, 3), (2, 1), (2, 2), (3, 1)])
def test_random_diagrams_keep_their_integrands(loops, legs):
    products = diagrams(bare(loops, legs), 8, "xxy")
    result = place(bare(loops, legs), products, True)
    for given, terms in zip(products, result.terms):
        assert_same_integrand(result.project, given, terms)
    for new in result.project.families:
        texts = [line_text(new, z) for z in new.lines]
        assert family(loops, legs, texts).lines == new.lines


@pytest.mark.parametrize(
    ("loops", "legs", "families"), [(1, 3, 3), (2, 1, 1), (2, 2, 2), (3, 1, 2)]
)
def test_massless_diagrams_need_the_usual_number_of_families(loops, legs, families):
    products = diagrams(bare(loops, legs), 150, "0")
    found = place(bare(loops, legs), products, True).project
    assert len(found.families) == families
    again = place(bare(loops, legs), [given[::-1] for given in products[::-1]], True).project
    assert again.fingerprint == found.fingerprint


def test_new_families_get_names_that_are_free():
    given = as_project(family(1, 0, ["a^2-x"], name="tad"))
    products = [product(given, "a^2-y"), product(given, "a^2-t")]
    found = place(given, products, True, taken=["tad_1"]).project
    assert [new.name for new in found.families] == ["tad", "tad2", "tad3"]
