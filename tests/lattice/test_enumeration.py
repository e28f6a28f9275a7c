"""Faces, coverings and zeros, each against a plain enumeration of the points in a box."""

import itertools

import pytest
from flint import fmpq_mat
from hypothesis import example, given, settings
from hypothesis import strategies as st

from orchestrator.algebra.formula import TooLarge
from orchestrator.algebra.fraction import context
from orchestrator.lattice.conditions import AT_LEAST, EQUAL, UNEQUAL, Condition, value_at
from orchestrator.lattice.covering import left_by, mostly_left_by
from orchestrator.lattice.faces import faces_of_sector, in_order, orthant
from orchestrator.lattice.rule import Region, region_of
from orchestrator.lattice.work import Allowance
from orchestrator.lattice.zeros import as_polynomial, conditions_against_zero, on_face

SIZE, EDGE = 3, 5
RING = context(2 + SIZE)
BOX = list(itertools.product(range(-EDGE, EDGE + 1), repeat=SIZE))

sectors = st.integers(0, 2**SIZE - 1)
forms = st.tuples(*[st.integers(-2, 2)] * SIZE, st.integers(-4, 4))
conditions = st.builds(Condition, forms, st.sampled_from([AT_LEAST, AT_LEAST, EQUAL, UNEQUAL]))
few_conditions = st.lists(conditions, max_size=3)
fixed_values = st.tuples(*[st.sampled_from([None, None, None, None, -1, 0, 1, 2])] * SIZE)
regions = st.builds(Region, st.just(0), fixed_values, st.lists(conditions, max_size=2).map(tuple))
quick = settings(max_examples=60)


def meets(point, condition):
    value = sum(a * n for a, n in zip(condition.form, (*point, 1)))
    return {">=": value >= 0, "==": value == 0, "!=": value != 0}[condition.relation]


def in_sector(sector, listed=()):
    signs = [bool(sector >> k & 1) for k in range(SIZE)]
    return [p for p in BOX if [n > 0 for n in p] == signs and all(meets(p, c) for c in listed)]


def points(faces):
    """List what steps from each origin reach in the box. No step leads back into it."""
    found = []
    for face in faces:
        reached = [face.origin] if max(map(abs, face.origin)) <= EDGE else []
        for step in map(face.step, face.free):
            assert any(step)
            rays = ([n + y * s for n, s in zip(p, step)] for p in reached for y in range(EDGE + 1))
            reached = [tuple(p) for p in rays if max(map(abs, p)) <= EDGE]
        found += reached
    return sorted(found)


def in_region(point, region):
    has_values = all(value in (None, n) for value, n in zip(region.fixed, point))
    return has_values and all(meets(point, condition) for condition in region.conditions)


@given(conditions, st.sampled_from(BOX))
def test_a_condition_with_its_opposite_and_its_normal_form(condition, point):
    holds = meets(point, condition)
    assert condition.holds(point) == condition.normalised().holds(point) == holds
    assert condition.negated().holds(point) != holds


@quick
@given(sectors, few_conditions)
def test_faces_have_each_point_once(sector, listed):
    whole, inside = orthant(SIZE, sector), in_sector(sector, listed)
    assert points(whole.within(listed)) == points(whole.within(in_order(listed))) == inside
    assert points(whole.outside(listed)) == sorted(set(in_sector(sector)) - set(inside))


@quick
@given(sectors, few_conditions, conditions)
def test_a_face_is_what_its_conditions_say(sector, listed, other):
    for face in itertools.islice(orthant(SIZE, sector).within(listed), 4):
        own, region = points([face]), region_of(sector, face)
        assert [point for point in BOX if in_region(point, region)] == own
        assert all(map(region.holds, own))
        assert not face.always_meets(other) or all(meets(point, other) for point in own)
        same = face.in_indices(face.in_coordinates(other.form))
        assert all(value_at(same, point) == value_at(other.form, point) for point in own)
        assert not face.free or fmpq_mat(list(map(face.step, face.free))).rank() == len(face.free)
        assert set(own) <= set(points([face.widest()])) <= set(in_sector(sector))


@given(sectors, sectors)
@settings(max_examples=20)
def test_a_shifted_line_has_either_sign(sector, shifted):
    alike = [other for other in range(2**SIZE) if other | shifted == sector | shifted]
    expected = sorted(point for other in alike for point in in_sector(other))
    assert points(faces_of_sector(SIZE, sector | shifted, shifted)) == expected


@quick
@given(sectors, st.lists(regions, max_size=4))
def test_what_regions_leave(sector, listed):
    left = [p for p in in_sector(sector) if not any(in_region(p, region) for region in listed)]
    assert points(left_by(orthant(SIZE, sector), listed)) == left
    roughly = points(mostly_left_by(orthant(SIZE, sector), listed))
    assert set(left) <= set(roughly) and len(set(roughly)) == len(roughly)


def polynomial_of(parts):
    """Add up products of linear forms, each plus a number and times 1, eps or an invariant."""
    total = RING.constant(0)
    for parameter, factors, number in parts:
        product = RING.constant(1)
        for form in factors:
            product *= as_polynomial(form, RING)
        total += (product + number) * (1, *RING.gens()[:2])[parameter]
    return total


parts = st.tuples(st.integers(0, 2), st.lists(forms, min_size=1, max_size=2), st.integers(-1, 1))
polynomials = st.lists(parts, min_size=1, max_size=3).map(polynomial_of)


@quick
@given(polynomials, sectors, st.lists(conditions, max_size=2))
@example(RING.gen(2) ** 2 - RING.gen(3), 0b111, [])
@example(RING.gen(2) ** 2 - 4, 0b111, [])
def test_a_polynomial_has_no_zero_under_the_conditions_against_one(polynomial, sector, listed):
    plain = [condition for condition in listed if condition.relation != UNEQUAL]
    faces = list(orthant(SIZE, sector).within(plain))
    if (needed := conditions_against_zero(polynomial, faces, listed)) is not None:
        for point in in_sector(sector, listed + needed):
            assert polynomial.subs(dict(zip(RING.names()[2:], point)))


@quick
@given(polynomials, sectors, few_conditions, st.tuples(*[st.integers(0, 3)] * SIZE))
def test_a_polynomial_in_the_coordinates_of_a_face(polynomial, sector, listed, coordinates):
    for face in itertools.islice(orthant(SIZE, sector).within(listed), 3):
        indices = [value_at(index, coordinates) for index in face.indices]
        assert on_face(polynomial, face)(7, 11, *coordinates) == polynomial(7, 11, *indices)


def test_an_allowance_ends_the_work_only_in_its_block():
    triangle = Condition((-1, -1, -1, 20), AT_LEAST)
    with Allowance(100) as allowance:
        with pytest.raises(TooLarge):
            list(orthant(SIZE, 0).where(Condition((1, 1, 1, 10**9), AT_LEAST)))
        allowance.grant(10**6)
        assert len(list(orthant(SIZE, 0b111).where(triangle))) == 20 * 19 * 18 // 6
        allowance.grant(0)
        with pytest.raises(TooLarge):
            list(orthant(SIZE, 0b111).where(triangle))
    assert len(list(orthant(SIZE, 0b111).where(triangle))) == 20 * 19 * 18 // 6
