"""A wrong target or option exits 2 with the cause and the place."""

import pytest
from support import refused


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["t15"], "unknown symbol 't15'; did you mean"),
        (["t14 t21"], "column 5"),
        (["t14^(1/2)"], "must be an integer"),
        (["1/t14"], "t14 is in the denominator"),
        (["1/(D1+D2)"], "may divide"),
        (["1/(s12-s12)"], "division by zero"),
        (["[1,1,1]"], "has 9 indices"),
        (["[1,1,1,1,1,1,1,0,1]"], "t21 is in the denominator"),
        (["t14^100000"], "limit"),
        (["(t14^10000)^10000"], "limit"),
        (["((9^9999)^9999)^9999"], "limit"),
        (["(l1.l2+l1.k3+l2.k2+s12)^5000"], "more than"),
        (["[1,1,1,1,1,1,1,-99999999999,0]"], "limit"),
        (["(" * 500 + "1" + ")" * 500], "nested deeper"),
        (["__import__('os').getpid()"], "expected"),
        (["t14;#system ls"], "expected"),
        ([], "give a TARGET"),
        (["t14^2", "--at", "eps=1/2"], "pole, at 2*eps-1 = 0"),
        (["t14^2", "--at", "eps=0,s12=1,chi=2"], "pole"),
        (["t14/(chi-2)", "--at", "chi=2"], "pole"),
        (["t14^2", "--at", "chi=0"], "pole, at chi = 0"),
        (["t14", "--at", "s=1"], "unknown symbol 's'"),
        (["t14", "--at", "chi"], "name=value"),
        (["t14", "--at", "chi=s12"], "unknown symbol"),
        (["t14", "--at", "eps=1,d=2"], "twice"),
        (["t14", "--modulus", "91", "--at", "eps=1,s12=1,chi=2"], "not a prime"),
        (["t14", "--modulus", "101", "--at", "s12=1"], "a value for eps, chi"),
        (["t14+1", "--format", "form"], "not a single integral"),
        (["t14", "--jobs", "0"], "jobs"),
        (["t14", "--timeout", "0"], "--timeout: 0 is no number of seconds"),
        (["t14", "--timeout", "nan"], "--timeout: nan is no number of seconds"),
        (["t14", "--targets", "missing.txt"], "missing.txt: No such file"),
        (["t14", "-o", "no/such/folder/out"], "does not exist"),
        (["t14", "--engine", "maple"], "maple"),
    ],
)
def test_a_wrong_target_or_option(cli, arguments, message):
    assert refused(cli("reduce", "double_box", *arguments), message)


def test_a_failed_run_leaves_the_old_output(cli, tmp_path):
    (tmp_path / "out").write_text("old")
    assert refused(cli("reduce", "double_box", "t14^2", "--at", "eps=1/2", "-o", tmp_path / "out"))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
