"""The warning for light-cone propagators that dimensional regularisation does not tame."""

import pytest
from small_families import family_file


@pytest.mark.parametrize(
    ("lines", "changes", "warns"),
    [
        (["l^2-s", "l.p", "(l-q)^2"], {}, True),
        (["(l+q)^2-s", "(l+q).p", "l^2"], {}, True),
        (["l^2-s", "l.p", "(l-q)^2"], {"cut_propagators": [2]}, False),
        (["l^2-s", "l.p-s", "(l-q)^2"], {}, False),
        (["l^2-s", "l.p+l.q", "(l-q)^2"], {}, False),
        (["l^2", "l.p", "(l-q)^2"], {}, False),
    ],
    ids=["light cone", "shifted", "cut", "off shell", "timelike", "no scale"],
)
def test_a_tadpole_is_not_set_to_zero(cli, tmp_path, lines, changes, warns):
    path = family_file(tmp_path, "triangle", propagators=lines, **changes)
    result = cli("reduce", path, "[1,0,0]", "--engine", "python")
    assert result.code == 0
    assert ("[1,1,0] has a rapidity divergence in D2" in result.err) == warns
    if warns:
        assert "tri[1,0,0]" in result.out
        cli("reduce", path, "[1,1,0]", "--certificate", proof := tmp_path / "proof.json")
        assert "if an analytic regulator tames the lines D2" in cli("verify", proof).out
