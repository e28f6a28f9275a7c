"""The benchmark of procedures, with our own procedure in the place of MINCER."""

import pytest

from benchmarks import procedure

PEER = """#include- right.h
Symbols ep,n,n1,...,n8;
Vectors p4,...,p8;
CFunction rat;
PolyRatFun rat;
#procedure integral(topology,option)
  id p1.p1^n1?*p2.p2^n2?*p3.p3^n3?*p4.p4^n4?*p5.p5^n5?*p6.p6^n6?*p7.p7^n7?*p8.p8^n8?
    = ladder(<0-n1>,...,<0-n8>,0);
  Multiply replace_(ep,eps);
  #call Reduceladder
  Multiply replace_(eps,ep);
#endprocedure
"""


def test_a_random_sum_has_the_dots_and_the_rank_that_it_says():
    text = procedure.RandomSum(30, 5, 3, absent=2).text("ladder")
    assert text == procedure.RandomSum(30, 5, 3, absent=2).text("ladder")
    assert len(text.splitlines()) == 30
    for term in text.splitlines():
        indices = [int(index) for index in term.partition("(")[2][:-1].split(",")]
        assert (term.count("."), sum(indices), indices.count(0)) == (3, 6 + 5, 2 + 1)


@pytest.mark.slow
def test_a_result_that_differs_is_noticed(tmp_path):
    procedure.write_procedure(tmp_path, "ladder")
    text = (tmp_path / "ladder.h").read_text()
    (tmp_path / "right.h").write_text(text)
    case, peer = procedure.RandomSum(3, 2, 2), tmp_path / "given.h"
    peer.write_text(PEER)
    assert procedure.compare(tmp_path, "ladder", case, peer)[2]
    (tmp_path / "ladder.h").write_text(text.replace("  PopHide;", "  PopHide;\n  Multiply 2;"))
    ours, theirs, equal = procedure.compare(tmp_path, "ladder", case, peer)
    assert ours.status == theirs.status == "ok" and not equal
