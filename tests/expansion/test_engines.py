"""The FORM engine against the Python one."""

import pytest
from support import same_terms

from orchestrator import InputError, load_topology, reduce
from orchestrator.conjugates.vectors import divergence_of, vector_of
from orchestrator.expansion.engines import open_engine
from orchestrator.formats.sources import bundled_topologies
from orchestrator.reduction.workspace import Workspace
from orchestrator.runtime.settings import Settings


@pytest.mark.parametrize("name", bundled_topologies())
def test_the_engines_agree(name):
    topology = load_topology(name)
    with Workspace(topology, Settings()) as family, open_engine(topology, "python") as python:
        lowest = family.classes.kept[-1]
        operators = [
            *family.identities[0].plain,
            *family.identities[0].supplied,
            *family.identities[0].vectors(lowest, 2),
        ]
        operators += family.identities[0].vectors(topology.top_sectors[0], 1 + (name != "pentabox"))
        found = python.divergences([vector_of(operator) for operator in operators])
        assert [d.terms for d in found] == [divergence_of(operator).terms for operator in operators]
        leg = topology.external_momenta[-1]
        texts = [f"(l1.l2 + eps/(1+eps)*l2.{leg} - 1/3)^4/D1^2", "l1^2 - l1.l1", "d"]
        formulas = list(map(topology.scope.scalar, texts))
        assert family.engine.expand(formulas) == python.expand(formulas)


def test_the_python_engine_reduces_without_form(monkeypatch):
    expected = reduce("double_box", ["(l1.k3)^2/D7"], cache=False)[0].terms
    monkeypatch.setenv("FORM", "no-such-form")
    assert same_terms(
        reduce("double_box", ["(l1.k3)^2/D7"], cache=False, engine="python")[0].terms, expected
    )
    with pytest.raises(InputError, match="no-such-form"):
        reduce("double_box", ["t14"], cache=False)


@pytest.mark.slow
def test_a_large_numerator_is_expanded_with_several_threads():
    topology = load_topology("sunrise")
    formula = topology.scope.scalar("(t1 + 2*t2 + D1 + D2 + 3*D3)^45")
    with open_engine(topology, "form", workers=2) as engine:
        (expanded,) = engine.expand([formula])
    assert sum(value.number() for value in expanded.values()) == 8**45
