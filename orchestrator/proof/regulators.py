"""Whether a proof stays among integrals that exist, and what it assumes if it does not."""

from collections.abc import Iterable, Sequence

from ..algebra.polynomial import Polynomial
from ..topology.existence import describe, existence_of, with_invariants
from ..topology.model import Topology, Vector, sector_of
from ..topology.singularities import Singularity
from .checking import Claim, Refuted, Verifier
from .reading import Certificate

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
        if needed and not any(sector_of(own) in singular[number] for number, own in targets):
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
                found = existence.identity_obstacles(seed, verifier.shifts(source))
            else:
                found = existence.obstacles(seed, [seed])
            assumed += [(verifier.topology, singularity) for singularity in found]
    return assumed
