"""What passes through, and tensor reduction. FORM itself traces and contracts for comparison."""

import random

import pytest
from support import form_result, refused

DECLARATIONS = """Symbols d,s,m2,x,y,eps,Nc,a;
Dimension d;
Vectors k,l,p,q,e1,e2,e3;
Indices mu,nu,al,be,b,c,i,j;
CFunctions ring,tri,sun,num,den,rat,prop,log;
Functions T,U,u;
Tensor H;
"""
SUNRISE = {
    "name": "sun",
    "loop_momenta": ["k", "l"],
    "propagators": ["k^2-m2", "l^2", "(k+l+p)^2", "(k+p)^2", "(l+p)^2"],
    "top_sectors": [7],
}


@pytest.fixture
def form(tmp_path):
    """Evaluate an expression in FORM, at numbers for all that may stand in a denominator."""

    def call(text, statements="", values=True):
        program = f"{DECLARATIONS}Local F =\n{text}\n;\n{statements}\n.sort\n"
        if values:
            program += "Multiply replace_(eps,1/7,d,26/7,s,-3,m2,5);\n"
            program += "id num(x?) = x;\nid den(x?) = 1/x;\nid rat(x?,y?) = x/y;\n"
            program += "id p.p = -3;\n"
        return form_result(tmp_path, program + "Print;\n.end\n")

    return call


@pytest.mark.parametrize(
    "factor",
    [
        "T(a,i,j)*U(b)*T(c,j,i) - U(b)*T(a,i,j)*T(c,j,i)",
        "(T(a)+2*U(b))^2*u(p,-1)*g_(1,p,mu,5_,e1)*gi_(2)*g6_(1)",
        "e1.e2*p.e1^2*e2.e1/p.e2 + d_(mu,nu)*p(al)*e1(be) - p(al)*d_(nu,mu)*e1(be)",
        "e_(p,e1,mu,nu) + 2*e_(e1,p,mu,nu) + e_(p,p,mu,nu)",
        "x^y*(1+x)^(-y+2)*2^(1/2)*(x+1)^(2)",
        "T(N2_?,N1_?)*U(N1_?)*U(N2_?)*i_",
        "log(-s/m2+(1+x)^2)*T(p-2*e1,U(a,p.e1))*rat(Nc^2-1,2*Nc)*rat(1,s+eps)",
        "p(mu)*e1(mu)*e1.e2 + d_(mu,nu)*d_(nu,al)*p(al) + d_(i,i)",
    ],
)
def test_what_has_no_loop_momentum_passes_through(both, form, factor):
    result = both(f"Local F = ({factor})*(ring(2,0) + 3);  * the end")
    assert (result.code, result.err) == (0, "")
    assert form(f"{result.out} - ({factor})*(ring(1,0)*(1-1/7)/5 + 3)") == "0"
    assert form(f"{both(result.out).out} - (\n{result.out})") == "0"


def test_equal_factors_merge_however_they_are_spelt(both):
    text = "e1.e2 - e2.e1 + d_(mu,nu) - d_(nu,mu) + p(mu)*T(a) - T(a)*d_(p,mu)"
    assert both(f"({text} + e_(a,b,c,d) + e_(b,a,c,d))*ring(1,1)").out == " 0\n"


def test_a_function_may_divide(both):
    result = both("ring(1,0)*(1/sqrt_(2) + x*den(1+log(y)))")
    assert "sqrt_(2)^-1" in result.out and "den(log(y)+1)" in result.out


def random_chain(generator, loops):
    entries = generator.choices(loops, k=generator.randint(1, 4))
    entries += generator.sample(["p", "e1", "e2", "mu", "nu"], generator.randint(1, 3))
    generator.shuffle(entries)
    cut = generator.randrange(1, len(entries))
    other = generator.choice(["1", "1", f"{loops[-1]}.e3", f"{loops[0]}(al)", "k.p"])
    first, second = ",".join(entries[:cut]), ",".join(entries[cut:])
    line = generator.choice("112")
    return f"{generator.randint(1, 9)}*g_(1,{first})*g_({line},{second})*{other}"


@pytest.mark.parametrize(
    ("changes", "loops", "below"),
    [
        ({}, "k", "prop(k-p,m2)*prop(k,m2)^2"),
        (SUNRISE, "kl", "prop(k-l)*prop(l+p,m2)*prop(k)"),
    ],
    ids=["one loop", "two loops"],
)
@pytest.mark.parametrize("engine", ["form", pytest.param("python", marks=pytest.mark.slow)])
def test_traces_may_be_taken_before_or_after(run, form, changes, loops, below, engine):
    generator = random.Random(loops)
    text = f"({'+'.join(random_chain(generator, loops) for _ in range(8))})*{below}"
    traces = "Multiply (g_(1,be)+gi_(1))*(g_(2,q)+gi_(2));\ntracen 1;\ntracen 2;"
    after = run(text, "--engine", engine, **changes).out
    before = run(form(text, traces, values=False), **changes).out
    assert form(before) != "0"
    assert form(f"{form(after, traces)} - ({form(before)})") == "0"


@pytest.mark.parametrize(
    ("tensor", "projector"),
    [
        ("k(mu)*k(nu)*k(al)*k(be)*k.e1^2", "d_(mu,nu)*p(al)*p(be)*replace_(e1,p)"),
        (
            "H(k,mu,k)*H(nu,k,k)",
            "1;\nid once H(b?,c?,i?)*H(j?,al?,be?) = d_(b,al)*d_(i,be)*d_(c,j)",
        ),
        ("g_(1,k,e1,k,k,k)*k.e2 + g_(1,k,mu,-k)", "g_(1,mu);\ntracen 1"),
    ],
)
def test_contracting_afterwards_gives_the_scalar_integral(both, form, tensor, projector):
    statement = f"Multiply {projector};"
    after = both(f"({tensor})*ring(1,2)", "--tensor", "H").out
    before = both(form(f"({tensor})*ring(1,2)", statement, values=False)).out
    assert form(f"{form(after, statement)} - ({form(before)})") == "0"


def test_an_epsilon_tensor_needs_two_directions(both):
    assert both("e_(k,p,mu,nu)*ring(1,2) + e_(k,k,mu,nu)*ring(1,1)").out == " 0\n"
    assert "e_(p,q,mu,nu)" in both("e_(l,q,mu,nu)*tri(1,1,1)", family="triangle").out


def test_indices_that_the_input_repeats_are_summed_in_d_dimensions(both):
    given = both("ring(1,1)*(k(mu)*k(nu)*d_(mu,nu) + k(al)^2*x + y*k(N1_?)*p(N1_?))")
    assert given == both("ring(1,1)*(k.k + k.k*x + y*k.p)") and given.code == 0
    assert both("ring(1,0)*g_(1,k,mu,k)") == both("ring(1,0)*g_(1,mu)*(2-d)*m2/d")


def test_dummy_indices_are_new_and_announced(both, form):
    result = both("ring(1,0)*g_(1,k,N1_?)*g_(2,N1_?,k)")
    assert "Dimension d" in result.out
    assert form(f"{result.out} - ring(1,0)*g_(1,N1_?,N2_?)*g_(2,N2_?,N1_?)*5*7/26") == "0"


def test_a_dependent_momentum_may_hold_the_loop_momentum(both):
    changes = {"dependent_momenta": {"q": "k+p"}}
    short = "q(mu) + q.e1*x + g_(1,q) + g_(2,2*k-p)"
    long = "k(mu)+p(mu) + (k.e1+p.e1)*x + g_(1,k)+g_(1,p) + 2*g_(2,k)-g_(2,p)"
    assert both(f"ring(1,2)*({short} - ({long}))", **changes).out == " 0\n"


@pytest.mark.parametrize(
    ("factor", "message"),
    [
        ("Den(k,m2)", "'Den(k,m2)' holds k"),
        ("log(k.k)", "holds k"),
        ("k.k^(-eps)", "holds k"),
        ("(1+k.p)^x", "holds k"),
        ("ring(1,1)^x", "an integral stands in the arguments"),
        ("T(a,U(D1))", "holds D1"),
        ("T([k+p])", "seems to depend on k"),
        ("g_(1,k.p)", "no sum of momenta"),
        ("T(ring(1,1))", "an integral stands in the arguments"),
        ("k(mu,nu)", "one index"),
        ("k.e1^-1", "'k.e1' stands in a denominator"),
        ("prop(k+e1)", "'k.e1' stands in a denominator"),
        ("1/(1+g_(1,k))", "stands in a denominator"),
        ("T(a,,b)", "cannot read the arguments"),
        ("T(`a')", "not run"),
        ("T(a", "still open"),
    ],
)
def test_no_loop_momentum_passes_through(run, factor, message):
    assert refused(run(f"1 +\nring(1,1)*{factor}", "--engine", "python"), "in.frm:2:", message)


@pytest.mark.parametrize(
    ("factor", "message"), [("k(mu)^3", "stands 3 times"), ("k.e1^11", "rank 11")]
)
def test_a_tensor_without_a_value_or_beyond_the_limit(both, factor, message):
    assert refused(both(f"ring(1,1)*{factor}"), message)


def test_parameters_in_a_function_are_pointed_out(run):
    text, python = "ring(1,0)*Gamma(1+eps)*log(s)", ("--engine", "python")
    assert refused(run(text, "--eps-order", "0", *python), "Gamma(...)", "--rename")
    assert run(text, "--eps-order", "0", "--rename", "Gamma=Gamma", *python)[::2] == (0, "")
    assert "leaves s as it is" in run(text, "--at", "s=2", *python).err


@pytest.mark.parametrize("at", [(), ("--at", "eps=1/7,s=-3")])
def test_shapes_that_travel_in_bundles_give_the_same(both, form, monkeypatch, at):
    tensor = "k(mu)*k(nu)*k(al)*k.e1*(k(be) + p(be)*den(x+p.e1)) + g_(1,k,mu,k,nu,k,al,k)/eps"
    bundled = both(f"({tensor})*ring(1,2) + y*p(mu)", *at).out
    monkeypatch.setattr("orchestrator.tuning.SHAPES_IN_A_BUNDLE", 10**6)
    plain = both(f"({tensor})*ring(1,2) + y*p(mu)", *at).out
    assert bundled.count("\n") == plain.count("\n") > 50
    assert (
        form(
            f"{bundled} - (\n{plain})",
            "Multiply replace_(e1,p,x,2);\nArgument;\nid p.p = 1;\nEndArgument;",
        )
        == "0"
    )
