"""A table that is kept as text says, in every format, what the exact fractions say."""

import json
import re

import pytest
from support import by_master, form_result, formula, same, same_terms

from orchestrator import reduce
from orchestrator.algebra.table_records import Records
from orchestrator.formats.reports.view import json_text
from orchestrator.reduction.tabled_terms import TabledTerms

pytestmark = pytest.mark.usefixtures("as_tables")
TARGETS = [
    "[2,1,1,0,0]",
    "[1,1,1,-2,0]",
    "[1,0,0,0,0]",
    "[1,1,1,0,0]",
    "[1,3,1,0,-1]",
    "[2,2,0,0,0]",
]


def both(name="massive_sunrise", targets=TARGETS, **options):
    table = reduce(name, targets, cache=False, **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("orchestrator.tuning.SMALL_TABLE_FRACTIONS", 1000)
        exact = reduce(name, targets, cache=False, **options | {"arithmetic": "exact"})
    assert isinstance(table._view.outcome.terms, TabledTerms)
    return table, exact


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"dimension": "d"},
        {"at": "eps=1/7"},
        {"at": "s=-3/5"},
        {"arithmetic": "exact", "dimension": "d"},
    ],
)
def test_json_and_the_terms(options):
    table, exact = both(**options)
    assert [reduction.terms for reduction in table] == [reduction.terms for reduction in exact]
    data = json.loads(text := table.format("json"))
    assert text == json_text(data) == json_text(table._view.data())
    for entry, expected in zip(data["reductions"], exact, strict=True):
        found = {tuple(term["integral"]): formula(term["coefficient"]) for term in entry["terms"]}
        assert list(found) == list(expected.terms) and same_terms(found, expected.terms)


@pytest.mark.parametrize("kind", ["text", "mathematica"])
def test_text_and_mathematica(kind):
    def sides(text):
        named = re.sub(r"\w*\[([-\d,]+)\]", lambda m: "I" + re.sub(r"[-,]", "_", m[1]), text)
        plain = re.sub(r"(?m)^\(\*.*|^#.*|[{}]", "", named)
        return [" ".join(side.split()) for side in re.split(r"->|=|,|\n\n", plain.strip())]

    found, expected = (sides(result.format(kind)) for result in both())
    assert len(found) == len(expected) >= 10
    assert all(same(formula(a), formula(b)) for a, b in zip(found, expected))


def test_form_reads_numerators_that_are_cut_into_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr("orchestrator.formats.tables._PIECE_WORDS", 50)
    table, exact = both(dimension="d")
    (tmp_path / "table.h").write_text(text := table.format("form"))
    assert ")+num(" in text and "massivesunrise(1,1,1,0,0) =" not in text
    symbols = {str(s) for value in exact[4].terms.values() for s in value.free_symbols}
    program = (
        f"Symbol {','.join(symbols)};\nCFunction massivesunrise,num,den;\n"
        "Local F = massivesunrise(1,3,1,0,-1) + massivesunrise(1,0,0,0,0);\n"
        "#include table.h\nPrint;\n.end\n"
    )
    assert same_terms(by_master(form_result(tmp_path, program), "massivesunrise"), exact[4].terms)


def test_a_wrong_digit_in_the_text_is_never_shown(cli, monkeypatch):
    append = Records.append
    monkeypatch.setattr(
        Records, "append", lambda self, data: append(self, bytes(data).replace(b"7", b"8", 1))
    )
    result = cli("reduce", "massive_sunrise", *TARGETS, "--no-cache")
    assert (result.code, result.out) == (1, "") and "withheld" in result.err


@pytest.mark.slow
def test_blocks_and_threads_do_not_change_the_text(monkeypatch):
    job = "double_box", ["t14^3", "t21^2*t14", "1/D1"]
    whole = reduce(*job, cache=False).format("json")
    monkeypatch.setattr("orchestrator.tuning.SMALL_BLOCK_BYTES", 1)
    assert [reduce(*job, cache=False, jobs=n).format("json") for n in (1, 3)] == [whole] * 2
