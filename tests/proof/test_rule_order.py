"""The comparison of symbolic integrals, against that of each point by the order's definition."""

import itertools

from hypothesis import assume, given, settings
from hypothesis import strategies as st

from orchestrator.lattice.conditions import AT_LEAST, EQUAL, UNEQUAL, Condition, variable
from orchestrator.lattice.points import Points
from orchestrator.lattice.rule import Region
from orchestrator.proof.rule_order import Ordering, is_well_founded
from orchestrator.proof.rule_sectors import positive_lines

SIZE, EDGE = 2, 3
LINES = range(SIZE)
IN_BOX = [
    condition
    for k in LINES
    for condition in (
        Condition(variable(SIZE, k, EDGE), AT_LEAST),
        Condition(variable(SIZE, k, -EDGE - 1), AT_LEAST).negated(),
    )
]
small = st.tuples(*[st.integers(-2, 2)] * SIZE)
masks = st.integers(0, 2**SIZE - 1)
orders = st.lists(small, min_size=1, max_size=SIZE).map(tuple)
conditions = st.builds(
    Condition,
    st.tuples(*[st.integers(-2, 2)] * (SIZE + 1)),
    st.sampled_from([AT_LEAST, AT_LEAST, EQUAL, UNEQUAL]),
)


def positive(indices):
    return sum(1 << k for k in LINES if indices[k] > 0)


def key(order, sector, shifted, indices):
    distances = [abs(indices[k] - (sector >> k & 1)) for k in LINES]
    sums = [sum(w * distance for w, distance in zip(row, distances)) for row in order]
    return *sums, shifted & ~positive(indices)


@given(orders, masks, masks, st.lists(conditions, max_size=2), st.permutations(LINES), small)
@settings(max_examples=250)
def test_a_term_is_lower_just_if_it_is_at_each_point(order, sector, shifted, listed, moved, term):
    sector, sources = sector | shifted, tuple(moved)
    region = Region(sector, (None,) * SIZE, (*IN_BOX, *listed))
    box = itertools.product(range(-EDGE, EDGE + 1), repeat=SIZE)
    own = [n for n in box if positive(n) | shifted == sector and region.holds(n)]
    images = [tuple(n[k] - exponent for k, exponent in zip(sources, term)) for n in own]
    expected = all(
        key(order, sector, shifted, image) < key(order, sector, shifted, n)
        for n, image in zip(own, images)
        if positive(image) | shifted == sector
    )
    points = Points(region, sector, shifted)
    assert Ordering(order, sector, shifted, points).is_lower(sources, term) == expected
    reached = sum(1 << k for k in LINES if any(image[k] > 0 for image in images))
    assert positive_lines(points, sources, term) == reached


@given(orders, st.sampled_from(LINES))
def test_in_a_well_founded_order_each_further_power_is_higher(order, line):
    assume(is_well_founded(order, SIZE))
    raised = tuple(1 + (k == line) for k in LINES)
    assert key(order, 3, 0, raised) > key(order, 3, 0, (1, 1))
