"""What a checked proof assumes, and the sentence that says so along with what it proves."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from ..algebra.polynomial import Polynomial
from ..algebra.printing import fraction_text
from ..algebra.syntax import NAME
from ..errors import excerpt
from ..formats.sources import bundled_topologies, load_topology
from ..formats.topology_file import topology_data
from ..topology.existence import describe, existence_of, may_diverge, with_invariants
from ..topology.model import Topology, Vector, lines_of
from ..topology.project import Project
from ..topology.singularities import Singularity
from .checking import Claim, Refuted, Verifier
from .reading import Certificate

_MOST_LISTED = 12


@dataclass(frozen=True)
class Proved:
    """`what` holds for some `targets`; a recurrence does so over an `extent` of powers."""

    what: str
    targets: Sequence[str]
    top_sector: bool
    extent: str = ""


#: Singularities that a proof passes over, each with its family.
Assumed = list[tuple[Topology, Singularity]]


def all_singularities(certificate: Certificate) -> Assumed:
    """List those of a recurrence's family. They all concern its top sector."""
    families = certificate.topology, with_invariants(certificate.general, certificate.at)
    return [(family, one) for family in families for one in existence_of(family).singularities]


def assumed_by(
    certificate: Certificate, verifiers: Sequence[Verifier], claims: Iterable[Claim]
) -> Assumed:
    """List the singularities that some checked claims rest on.

    Raises `Refuted` if a claim is about integrals of sectors that exist. Those have one true value,
    which no regulator changes, and a formal identity proves nothing about it.
    """
    project, assumed = certificate.project, Assumed()
    # Each family as it was solved, and with the values that went in afterwards.
    versions = [
        (special, with_invariants(general, certificate.at))
        for special, general in zip(certificate.special.families, project.families)
    ]
    singular = [existence_of(a).singular | existence_of(b).singular for a, b in versions]

    def of_integrals(terms: Polynomial) -> Assumed:
        return [
            (family, singularity)
            for number, integral in map(project.split, terms)
            for family in versions[number]
            for singularity in existence_of(family).obstacles(integral, [integral])
        ]

    for claim in claims if any(singular) else ():
        needed = of_integrals(claim.left) + of_integrals(claim.right)
        needed += _of_conjugates(verifiers, claim)
        targets = map(project.split, claim.left)
        if needed and not any(project.families[k].sector(own) in singular[k] for k, own in targets):
            family, singularity = needed[0]
            raise Refuted(
                f"{claim.label} exists, but its proof uses integrals that do not: "
                f"in {family.name}, {describe(family, singularity)}"
            )
        assumed += dict.fromkeys(needed)
    return assumed


def _of_conjugates(verifiers: Sequence[Verifier], claim: Claim) -> Assumed:
    assumed = Assumed()
    for conjugate in claim.conjugates:
        verifier, source = verifiers[conjugate.family], conjugate.source
        existence = existence_of(verifier.topology)
        for seed in conjugate.integrands:
            if isinstance(source, Vector):
                found = existence.identity_obstacles(seed, verifier.divergences[source].terms)
            else:
                found = existence.obstacles(seed, [seed])
            assumed += [(verifier.topology, singularity) for singularity in found]
    return assumed


def verdict_text(certificate: Certificate, proved: Proved, assumed: Assumed) -> str:
    """Write the verdict."""
    project = certificate.project
    parts = [f"proved {proved.what} of {project.name}"]
    if not project.is_lone:
        parts.append(f"with the families {_listed([f.name for f in project.families])}")
    if project.combinations:
        parts.append("with the linear combinations that it lists")
    if project.kinematics.roots:
        parts.append("for either sign of each square root")
    if proved.extent:
        parts.append(proved.extent)
    if proved.top_sector:
        parts.append("up to simpler topologies")
    parts += _of_each_family(project, _declarations)
    parts += _of_each_family(project, partial(_regulators, assumed=assumed))
    parts += _values(certificate)
    parts += _of_each_family(project, partial(_meanings, targets=proved.targets))
    text = ", ".join(parts)
    if certificate.unchecked:
        text += f"; unchecked keys: {_listed(list(map(excerpt, certificate.unchecked)))}"
    return text


def _of_each_family(project: Project, notes: Callable[[Topology], Iterator[str]]) -> Iterator[str]:
    for family in project.families:
        for note in notes(family):
            yield note if project.is_lone else f"{note} in {family.name}"


def _listed(items: Sequence[object]) -> str:
    text, more = " ".join(map(str, items[:_MOST_LISTED])), len(items) - _MOST_LISTED
    return f"{text} and {more} more" if more > 0 else text


def _regulators(topology: Topology, assumed: Assumed) -> Iterator[str]:
    rapidities, pinches = 0, 0
    for family, singularity in assumed:
        if family.name == topology.name and singularity.weights is None:
            pinches |= singularity.lines
        elif family.name == topology.name:
            rapidities |= singularity.lines
    if rapidities:
        yield f"if an analytic regulator tames the lines {_line_names(rapidities)}"
    if pinches:
        yield f"if a regulator lifts the pinch of the lines {_line_names(pinches)}"


def _line_names(lines: int) -> str:
    return " ".join(f"D{k + 1}" for k in lines_of(lines))


def _declarations(topology: Topology) -> Iterator[str]:
    for k, shift in topology.power_shifts.items():
        yield f"with the power of D{k + 1} shifted by {fraction_text(shift, topology.parameters)}"
    if topology.cut:
        yield f"with the cut lines {_line_names(topology.cut)}"
    if topology.zero_sectors:
        yield f"given the declared zero sectors {_listed(topology.zero_sectors)} and all below them"
    if topology.single_zero_sectors:
        listed = _listed(topology.single_zero_sectors)
        yield f"given the declared zero sectors {listed} without those below them"


def _values(certificate: Certificate) -> Iterator[str]:
    topology, at = certificate.general, certificate.at
    yield from (
        f"at {name}={value} (fixed in the topology)" for name, value in topology.fixed.items()
    )
    yield from (f"at {topology.parameters[k]}={value}" for k, value in at.items())
    if 0 in at and may_diverge(certificate.project, at):
        dimension = 4 - 2 * at[0]
        kind = "the integer dimension" if dimension.q == 1 else "the dimension"
        yield f"if the integrals are finite in {kind} d={dimension}, where masters may have poles"


def _meanings(topology: Topology, targets: Sequence[str]) -> Iterator[str]:
    """Point out names that may not mean what a reader takes them for."""

    def plain(name: str) -> str:
        return name.replace("_", "").casefold()

    twin = next((name for name in bundled_topologies() if plain(name) == plain(topology.name)), "")
    differences = _differences(topology, load_topology(twin)) if twin else []
    if differences:
        yield f"for a topology that differs from the bundled {twin} in {' '.join(differences)}"
    if not topology.name.isascii():
        yield f"whose name is spelt {topology.name!a}"
    if twin and not differences:
        return
    # A numerator's meaning is in every index list too, but a shorthand can be anything at all.
    meanings = dict(topology.shorthands)
    if twin:
        numerators = set(topology.line_names) - {f"D{k + 1}" for k in range(topology.size)}
        meanings |= {n: z for n, z in zip(topology.line_names, topology.lines) if n in numerators}
    for name in dict.fromkeys(word for text in targets for word in re.findall(NAME, text)):
        if name in meanings:
            yield f"where {name} = {topology.linear_text(meanings[name])}"


def _differences(topology: Topology, bundled: Topology) -> list[str]:
    """List the keys in which a topology differs. It may leave out abbreviations."""
    ours, theirs = topology_data(topology), topology_data(bundled)

    def same(key: str) -> bool:
        mine, other = ours.get(key), theirs.get(key)
        if isinstance(mine, dict) and isinstance(other, dict):
            if key in ("shorthands", "dependent_momenta"):
                return mine.items() <= other.items()
            return list(mine.items()) == list(other.items())
        return mine == other

    return [key for key in ours | theirs if key != "name" and not same(key)]
