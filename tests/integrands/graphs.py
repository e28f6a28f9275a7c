"""Kinematics without families, and the propagators of random diagrams in random routings."""

import warnings
from functools import cache
from itertools import combinations_with_replacement

from orchestrator.errors import ReductionWarning
from orchestrator.topology.build import Description, build_topology
from orchestrator.topology.project import Project

#: The scalar products of one, two and three legs; with two or three, the legs are lightlike.
_PRODUCTS = {
    0: {},
    1: {"p.p": "s"},
    2: {"p.p": "0", "q.q": "0", "p.q": "s/2"},
    3: {"p.p": "0", "q.q": "0", "r.r": "0", "p.q": "s/2", "q.r": "t/2", "p.r": "-(s+t)/2"},
}


def family(loops, legs, propagators=(), name="given", **keys):
    """Return a family with loop momenta a, b, ..., legs p, q, r and invariants s, t, x, y."""
    momenta = "abcef"[:loops] + "pqr"[:legs]
    every = [f"{u}.{v}" for u, v in combinations_with_replacement(momenta, 2) if u not in "pqr"]
    description = Description(
        place=name,
        name=name,
        loop_momenta=list(momenta[:loops]),
        external_momenta=list(momenta[loops:]),
        invariants=["s", "t", "x", "y"],
        scalar_products=list(_PRODUCTS[legs].items()),
        propagators=list(propagators) or every,
        numerators={},
        **keys,
    )
    with warnings.catch_warnings(action="ignore", category=ReductionWarning):
        return build_topology(description)


@cache
def bare(loops, legs):
    """Return the project that has no family."""
    return Project("found", family(loops, legs), ())


def line(kinematics, text):
    """Read a line, with the help of a family whose lines are the scalar products."""
    plain = bare(kinematics.loops, len(kinematics.external_momenta)).kinematics
    terms = plain.in_lines(plain.scope.scalar(text))
    return {plain.products[m.index(1)] if any(m) else None: c for m, c in terms.items()}


def product(project, *texts):
    """Read propagators, each a text or a text and its power."""
    pairs = [(text, 1) if isinstance(text, str) else text for text in texts]
    return [(line(project.kinematics, text), power) for text, power in pairs]


def diagram(loops, legs, random):
    """Return the momenta, as integer vectors, of a random diagram with cubic vertices.

    It has one leg more than the independent ones. A line or a leg is attached to the middle of a
    line at each step, so lines that follow each other may carry the same momentum.
    """
    edges = [(0, 1), (0, 1), (0, 1)] if loops > 1 else [(0, 0)]
    vertices = 2 if loops > 1 else 1

    def split():
        nonlocal vertices
        start, end = edges.pop(random.randrange(len(edges)))
        edges.extend([(start, vertices), (vertices, end)])
        vertices += 1
        return vertices - 1

    for _ in range(loops - 2):
        edges.append((split(), split()))
    inflow = {split(): leg for leg in range(legs)}
    outflow = split() if loops > 1 else 0
    # A random spanning tree, rooted where the momentum leaves, carries what the other lines do not.
    way, chords = {outflow: []}, list(range(len(edges)))
    while len(way) < vertices:
        k = random.choice([k for k in chords if (edges[k][0] in way) != (edges[k][1] in way)])
        chords.remove(k)
        start, end = edges[k]
        way |= {end: [(k, -1), *way[start]]} if start in way else {start: [(k, 1), *way[end]]}
    momenta = [[0] * (loops + legs) for _ in edges]
    sources = [(vertex, loops + leg, 1) for vertex, leg in inflow.items()]
    random.shuffle(chords)
    for loop, k in enumerate(chords):
        momenta[k][loop] = sign = random.choice([1, -1])
        sources += [(edges[k][1], loop, sign), (edges[k][0], loop, -sign)]
    for vertex, position, amount in sources:
        for k, direction in way[vertex]:
            momenta[k][position] += amount * direction
    return [tuple(momentum) for momentum in momenta]


def momentum_text(kinematics, vector):
    terms = (f"{c:+}*{name}" for c, name in zip(vector, kinematics.momenta) if c)
    return "".join(terms).replace("1*", "").lstrip("+")
