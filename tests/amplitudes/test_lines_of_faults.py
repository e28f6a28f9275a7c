"""A fault that shows only after multiplying out still gets the line of its term."""

import pytest
from support import refused

#: Each is harmless, but shares factors with a fault below.
HARMLESS = [
    "ring(1,1)*k(mu)^2*(s-m2)",
    "(ring(1,0)+ring(0,1))*(1-x)^2",
    "k.e1^2*prop(k,m2)*[N+1]^-1",
    "ring(1,1)*(k(mu)+\n  k(nu))",
]
FAULTS = [
    ("ring(1,0)*ring(0,1)", "more than one integral"),
    ("x*(3*s-\n  ring(1,1))^2", "more than one integral"),
    ("ring(1,1)*k(mu)^3", "stands 3 times"),
    ("(k.e1^5-1)*k.e1^6*prop(k,m2)", "rank 11"),
]


@pytest.mark.parametrize("engine", ["form", "python"])
@pytest.mark.parametrize(("fault", "message"), FAULTS)
def test_the_first_term_with_a_fault_is_named(run, engine, fault, message):
    before = "* A comment\nLocal F =\n" + "".join(f"  - {term}\n" for term in HARMLESS) + "\n"
    result = run(f"{before}  + {fault}\n  + 2*{fault};\n* (", "--engine", engine)
    assert refused(result, f"in.frm:{before.count(chr(10)) + 1}: ", message)


def test_it_may_be_the_first_or_the_last_term(run):
    assert refused(run("ring(1,1)^2 + 1"), "in.frm:1: ")
    assert refused(run("1\n+ x\n+ ring(1,1)^2"), "in.frm:3: ")


def test_lines_are_counted_across_blocks(run, monkeypatch):
    monkeypatch.setattr("orchestrator.tuning.AMPLITUDE_BLOCK_BYTES", 200)
    bracket = "+ x*(\n" + "".join(f"+ {n}*ring(1,{n % 5})\n" for n in range(1, 99)) + ")\n"
    assert refused(run(f"{bracket * 3}- ring(1,1)*ring(1,0)\n{bracket}"), "in.frm:301: ")
