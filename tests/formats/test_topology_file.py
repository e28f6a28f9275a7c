"""A bad file exits 2 with the cause and the place; files as people save them just work."""

import codecs
import json

import pytest
from support import ROOT, formula, refused, same_terms, topology_file

from orchestrator import load_topology, reduce, verify

CLEAN = (ROOT / "topologies" / "massive_sunrise.yaml").read_text()
LINES = ["l1^2", "(l1+l2+K)^2", "l2^2"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"propagators": ["l1^2-m", *LINES[1:]]},
            "sunrise.yaml:12: 'l1^2-m', column 6: unknown symbol 'm'",
        ),
        ({"propagators": [*LINES, "2*l1^2-s"]}, "D4 is linearly dependent"),
        ({"propagators": ["l1^4", *LINES[1:]]}, "must be linear"),
        ({"propagators": ["l1", *LINES[1:]]}, "a momentum, where a scalar"),
        ({"propagators": ["K^2", *LINES[1:]]}, "does not depend on a loop momentum"),
        ({"propagators": "l1^2"}, "expected a list"),
        ({"scalar_products": {}}, "missing scalar products: K.K"),
        ({"scalar_products": {"K.K": "s", "l1.K": 1}}, "a loop momentum cannot stand here"),
        ({"invariants": ["s", "eps"]}, "reserved"),
        ({"invariants": ["s", "K"]}, "declared twice"),
        ({"invariants": ["s", "a;b"]}, "a name must be"),
        (
            {"vectors": {"v1": {"l1": "K"}}},
            "v1 is not a generating vector: it changes the propagator D1",
        ),
        ({"vectors": [{"l3": "K"}]}, "not a loop momentum"),
        ({"cut_propagators": [4]}, "4 is not between 1 and 3"),
        ({"numerator": {}}, "unknown key 'numerator'; did you mean 'numerators'?"),
        ({"format": 2}, "upgrade"),
        ({"loop_momenta": [f"l{i}" for i in range(40)]}, "limit of 36"),
    ],
)
def test_a_wrong_topology(cli, tmp_path, changes, message):
    assert refused(
        cli("reduce", topology_file(tmp_path, "sunrise", **changes), "1"), message, "sunrise.yaml"
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"name: [", "not valid YAML"),
        (b"name: a\nname: b\n", "given twice"),
        (b"a:\n\tb: 1\n", "tabs"),
        (bytes(range(256)), "not a text file"),
        (b"name: " + b"[" * 5000, "nested deeper"),
        (b"#" * (2 << 20), "limit of 1 MiB"),
        (b"name: !!python/object/apply:os.getpid []", "tags"),
        (
            b"a0: &a0 [x,x]\n"
            + b"".join(b"a%d: &a%d [*a%d,*a%d]\n" % (i + 1, i + 1, i, i) for i in range(60)),
            "limit",
        ),
        (CLEAN.replace("m2", "\u00b52").encode("latin-1"), "save the file as UTF-8"),
    ],
    ids=range(10),
)
def test_a_file_that_is_no_topology(cli, tmp_path, content, message):
    (tmp_path / "bad.yaml").write_bytes(content)
    result = cli("masters", tmp_path / "bad.yaml")
    assert refused(result, message) and result.err.count("bad.yaml") == 1
    assert ("not a text file" in result.err) == (message == "not a text file")


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        ("# Schr\u00f6dinger \u2013 1\n" + CLEAN).encode("cp1252"),
        CLEAN.replace("\n", "\r\n\r\n").encode(),
        CLEAN.replace("\n", " \t\r").encode(),
        CLEAN.replace("-", "\u2212").replace(": ", ":\u00a0").encode(),
        CLEAN.replace("K.K: s", "K.K: 0.1*s + 9e-1*s").replace("^", "**").encode(),
        CLEAN.replace("K.K: s", "(2*K)^2: 4*s").replace(", ", ",\t").encode(),
    ],
    ids=range(9),
)
def test_a_file_as_people_save_it_gives_the_same_topology(tmp_path, content):
    (tmp_path / "saved.yaml").write_bytes(content)
    assert (
        load_topology(tmp_path / "saved.yaml").fingerprint
        == load_topology("massive_sunrise").fingerprint
    )


@pytest.mark.parametrize(
    "names",
    [
        ("no", "on", "N", "y", "null"),
        ("S", "E", "I", "pi", "gamma"),
        ("p_1", "x1", "z0", "q_", "\u03c7"),
    ],
)
def test_any_identifier_is_a_name(tmp_path, names):
    s, mass, leg, loop, numerator = names
    text = CLEAN.replace("m2", mass).replace("K", leg).replace("l1", loop).replace("t1", numerator)
    (tmp_path / "named.yaml").write_text(text.replace("[s,", f"[{s},").replace(": s}", f": {s}}}"))
    result = reduce(tmp_path / "named.yaml", [f"{numerator}^3"], certificate=True)
    renamed = {formula("s"): formula(s), formula("m2"): formula(mass)}
    expected = reduce("massive_sunrise", ["t1^3"])[0].terms
    assert same_terms(
        result[0].terms, {m: value.xreplace(renamed) for m, value in expected.items()}
    )
    assert verify(json.loads(json.dumps(result.certificate)))
