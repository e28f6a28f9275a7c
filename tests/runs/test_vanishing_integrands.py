"""Integrands that vanish by partial fractions and shifts must come out of `apply` as 0.

The everyday run takes a few seeds. ``DIRECT_IBP_INTEGRANDS=300`` takes the seeds 0 to 299 instead,
and ``DIRECT_IBP_INTEGRANDS=20@300`` the seeds 300 to 319.
"""

import io
from textwrap import dedent

import pytest
from runs.vanishing_integrands import Vanishing
from support import chosen_seeds

from orchestrator import apply

# Each of these leaves several masters unless partial fractions relate them.
EVERYDAY_SEEDS = [3, 7, 16]


def assert_zero(folder, kinematics, integrand):
    """The families that are written must give zero too, when they are read back."""
    given, families, amplitude = (folder / name for name in ("given.yaml", "f.yaml", "zero.frm"))
    given.write_text(kinematics)
    amplitude.write_text(integrand)
    for topology, written in ((given, families), (families, folder / "again.yaml")):
        result = io.StringIO()
        apply(topology, amplitude, result, write_families=written, jobs=1, cache=False)
        assert result.getvalue().strip() == "0", kinematics + integrand


@pytest.mark.parametrize("seed", chosen_seeds("DIRECT_IBP_INTEGRANDS", EVERYDAY_SEEDS))
def test_a_random_integrand_that_vanishes_gives_zero(seed, tmp_path):
    drawn = Vanishing(seed)
    assert_zero(tmp_path, drawn.kinematics(), "\n+".join(drawn.terms()))


def test_three_triangles_at_a_threshold_cancel(tmp_path):
    kinematics = """
        name: pair
        loop_momenta: [k]
        external_momenta: [p, q]
        invariants: [m2, s]
        scalar_products: {p.p: m2, q.q: 0, p.q: s}
    """
    bubbles = "prop(k)*prop(k+p,m2) + prop(k)*prop(k-p,m2) - 2*prop(k+p,m2)*prop(k-p,m2)"
    assert_zero(tmp_path, dedent(kinematics), f"({bubbles})*prop(k+p-q,m2)")


def test_two_orderings_on_a_wilson_line_cancel_their_product(tmp_path):
    kinematics = """
        name: wilson
        loop_momenta: [k, l]
        external_momenta: [v]
        invariants: [m2]
        scalar_products: {v.v: 1}
    """
    eikonal = "den(k.v)*den(k.v+l.v) + den(l.v)*den(k.v+l.v) - den(k.v)*den(l.v)"
    assert_zero(tmp_path, dedent(kinematics), f"prop(k,m2)*prop(l,m2)*({eikonal})")
