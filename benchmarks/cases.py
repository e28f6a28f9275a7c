"""The jobs of the reduction benchmark, in groups.

Seven of the whole tables, their bounds and their published times are from V. Magerya's
ibp-benchmark (github.com/magv/ibp-benchmark), and the double pentagon's from arXiv:2606.10698.
The problems of research size are other authors' examples; the file of each family names them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from random import Random
from typing import NamedTuple

from benchmarks.family import Integral

_FOR_ONE_INTEGRAL = ("cached", "exact", "ratracer-plain", "ratracer-selected", "fire")
RIVALS = (*_FOR_ONE_INTEGRAL, "one-job")
"""What can run beside our cold run: direct-ibp in other ways, and the peers."""


class Bounds(NamedTuple):
    """Kira's bounds on the sum of the positive indices, on the rank and on the dots."""

    r: int
    s: int
    d: int


class Sample(NamedTuple):
    """The integrals of the top sector with exactly this rank and these dots."""

    rank: int
    dots: int = 0
    drawn: int | None = None
    """If given, so many are drawn at random."""
    fewest_lines: int | None = None
    """If given, they are drawn from all sectors with at least so many lines."""


class Published(NamedTuple):
    """A wall time that others measured, on their own hardware."""

    solver: str
    seconds: float
    conditions: str


@dataclass(frozen=True)
class Case:
    """One job: reduce a `target`, a `sample` or all within `bounds`; with none, find masters."""

    name: str
    group: str
    topology: str
    target: Integral | None = None
    bounds: Bounds | None = None
    sample: Sample | None = None
    series: str = ""
    """Shared by cases that differ only in rank, and are listed with the lowest rank first."""

    top_sector: bool = False
    needed_sectors: bool = False
    symmetries: bool = True
    cut: tuple[int, ...] = ()
    """The cut propagators, numbered from 1."""
    modulus: int | None = None
    """If given, all solvers work modulo this prime, at ``peer_values`` and ``dimension``."""
    dimension: int = 0
    peer_values: Mapping[str, int] = field(default_factory=dict)
    """Invariants that the peers get as numbers. For exact coefficients, one scale is set to 1."""

    jobs: int = 1
    timeout: float = 300
    check_timeout: float = 10
    rivals: tuple[str, ...] = ()
    masters: int | None = None
    """How many masters the result must have, where that is known."""
    published: tuple[Published, ...] = ()

    @property
    def reduces(self) -> bool:
        """Whether the result is a reduction, rather than a list of masters."""
        return any(given is not None for given in (self.target, self.bounds, self.sample))


def power(topology: str, rank: int, scale: str) -> Case:
    """Return the case of a bundled seven-line box times a power of its first numerator."""
    group = "ranks" if topology == "double_box" else "powers"
    return Case(
        f"{topology}-{rank}",
        group,
        topology,
        target=(1,) * 7 + (-rank, 0),
        series=topology,
        peer_values={scale: 1},
        rivals=_FOR_ONE_INTEGRAL,
    )


def _table(name: str, bounds: Bounds, masters: int, **published: float) -> Case:
    """FIRE finishes the smaller tables here. The others get two threads, and only a comparison
    with the published times."""
    times = [Published(who, t, "8 threads of an EPYC 7282, 2022") for who, t in published.items()]
    large = "Ratracer" in published
    return Case(
        name,
        "large" if large else "tables",
        name.removesuffix("_table"),
        bounds=bounds,
        peer_values={"s12": 1} if name == "double_box_table" else {},
        jobs=2 if large else 1,
        timeout=max(600, 1.5 * published.get("Ratracer", 0)),
        check_timeout=900,
        rivals=() if large else ("fire",),
        masters=masters,
        published=tuple(times),
    )


def _pentagon(name: str, powers: tuple[int, int, int], seconds: float, *, cut: bool) -> Case:
    dimension, *values = (23, 1, 3, 5, 17, 23) if cut else (73, 1, 17, 31, 53, 97)
    return Case(
        f"double_pentagon-{name}",
        "pentagon",
        "double_pentagon",
        target=(1,) * 8 + tuple(-power for power in powers),
        symmetries=False,
        cut=(1, 3, 6, 8) if cut else (),
        modulus=2**31 - 1,
        dimension=dimension,
        peer_values=dict(zip(("s12", "s23", "s34", "s45", "s51"), values, strict=True)),
        check_timeout=40 if cut else 120,
        published=(Published("Tube seeding", seconds, "its authors' hardware, solving only"),),
    )


def _at_a_point(
    name: str, topology: str, targets: Sample | Integral, invariants: str, masters: int | None
) -> Case:
    """Return a problem of research size, at a point of five-digit numbers modulo a 63-bit prime."""
    random = Random(topology)
    return Case(
        name,
        "research",
        topology,
        target=None if isinstance(targets, Sample) else targets,
        sample=targets if isinstance(targets, Sample) else None,
        modulus=2**63 - 25,
        dimension=random.randrange(10_000, 100_000),
        peer_values={name: random.randrange(10_000, 100_000) for name in invariants.split()},
        jobs=2,
        timeout=3600,
        check_timeout=120,
        rivals=("one-job",),
        masters=masters,
    )


_PENTAGON = "double_pentagon"
_FIVE = "s12 s23 s34 s45 s51"
_SIX = "s12 s13 s14 s15 s23 s24 s34 s35"
_RESEARCH = [
    _at_a_point("dpent_rank5", _PENTAGON, Sample(5), _FIVE, 108),
    _at_a_point("dpent_ttj_rank5", f"{_PENTAGON}_ttj", Sample(5), "s12 s13 s14 s23 s34 m2", 172),
    replace(
        _at_a_point("dpent_rank10", _PENTAGON, Sample(10), _FIVE, 113),
        symmetries=False,
        published=(Published("Tube seeding", 4731, "solving only, on 11 cuts, in 21 GiB"),),
    ),
    replace(
        _at_a_point("dpent_rank20", _PENTAGON, (1,) * 8 + (-8, -6, -6), _FIVE, 113),
        symmetries=False,
    ),
    _at_a_point("pentagon_hexagon_rank5", "pentagon_hexagon", Sample(5), _SIX, 313),
    _at_a_point("tennis_1m_rank4", "tennis_court_1m", Sample(4), "s t", 166),
    _at_a_point("tennis_1m_rank5", "tennis_court_1m", Sample(5), "s t", 166),
    _at_a_point("triple_box_1m", "triple_box_1m", Sample(5, 0, 20_000, 5), "s t m2", 83),
    _at_a_point("conformal_3l_r17", "conformal_3l", Sample(0, 5, 12), "z zb", None),
    _at_a_point("gravity_4l", "gravity_4l", (1,) * 13 + (0,) * 7 + (-1, -2), "y", None),
    Case(
        "single_top_r7s4",
        "research",
        "single_top",
        bounds=Bounds(7, 4, 0),
        jobs=2,
        timeout=3600,
        check_timeout=900,
        rivals=("one-job",),
        masters=76,
        published=(Published("Kira 2", 9.5 * 3600, "48 cores, 82 GiB"),),
    ),
]
CASES = [
    *_RESEARCH,
    _table("box1l", Bounds(10, 6, 6), 6, Kira=13.6),
    _table("diamond2l", Bounds(8, 3, 3), 9, Kira=8.7),
    _table("double_box_table", Bounds(8, 4, 1), 8),
    _table("diamond3l", Bounds(9, 2, 1), 40, Kira=21.3),
    _table("box2l", Bounds(9, 2, 2), 39, Ratracer=435),
    _table("xbox2l2m", Bounds(7, 2, 0), 76, Ratracer=412),
    _table("tth2l_b16", Bounds(7, 1, 1), 38, Kira=21.8, Ratracer=112),
    # The published problem has two dots only in three of the preferred masters.
    _table("tth2l_b25", Bounds(9, 1, 1), 168, Ratracer=2579),
    Case("masters-tennis_court", "masters", "tennis_court", masters=41),
    Case("masters-k4", "masters", "k4", masters=10),
    Case("masters-tth2l_b25", "masters", "tth2l_b25", masters=168),
    Case("masters-vertex_3l", "masters", "vertex_3l"),
    Case("masters-self_energy_4l", "masters", "self_energy_4l", timeout=1800),
    Case("sunrise-alone", "sunrise", "sunrise", target=(2, 1, 1, 0, 0)),
    Case(
        "sunrise-in_six_point",
        "sunrise",
        "six_point",
        target=(2, 0, 0, 1, 1) + (0,) * 8,
        needed_sectors=True,
    ),
    Case("copies-masters", "copies", "tennis_court", masters=41, rivals=("copies",)),
    Case("copies-rank_20", "copies", "double_box", target=(1,) * 7 + (-20, 0), rivals=("copies",)),
    Case(
        "copies-table",
        "copies",
        "double_box",
        bounds=Bounds(7, 3, 0),
        check_timeout=900,
        rivals=("copies",),
    ),
    _pentagon("3_0_0", (3, 0, 0), 9.6, cut=False),
    _pentagon("cut-0_0_20", (0, 0, 20), 30.3, cut=True),
    _pentagon("cut-8_6_6", (8, 6, 6), 142, cut=True),
    # The steps are small enough to show a cliff, where a lower rank is slower than a higher one.
    *(power("double_box", rank, "s12") for rank in (*range(2, 25, 2), 27, 30, 35, 40)),
    Case(
        "double_box_top-100",
        "powers",
        "double_box",
        target=(1,) * 7 + (-100, 0),
        top_sector=True,
        peer_values={"s12": 1},
        rivals=_FOR_ONE_INTEGRAL,
    ),
    power("crossed_box", 8, "s12"),
    power("one_mass_double_box", 8, "s"),
    Case(
        "pentabox_modular-10",
        "powers",
        "pentabox",
        target=(1,) * 8 + (-10, 0, 0),
        modulus=2**31 - 1,
        dimension=4 - 2 * 104729,
        peer_values={"s12": 7919, "s23": -3571, "s34": 11149, "s45": 13681, "s15": -17389},
        rivals=_FOR_ONE_INTEGRAL,
    ),
]
