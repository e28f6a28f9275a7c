"""Seeded property tests of the parsers: a value or a clear error, and nothing else."""

import contextlib
import re

import pytest
from fuzzing import soup
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT

from orchestrator import InputError, ReductionWarning, load_topology
from orchestrator.form.text import FormText
from orchestrator.formats.powers import read_power
from orchestrator.formats.targets import read_target

BOX, SUNRISE = load_topology("double_box"), load_topology("sunrise")


@settings(max_examples=1500)
@given(soup("t14", "l1", "k4", "D1", "s12", "eps", "n", "double_box"))
def test_any_target_is_read_or_refused(text):
    with contextlib.suppress(InputError):
        assert read_power(BOX, text).names
    with contextlib.suppress(InputError):
        target = read_target(BOX, text)
        written = "1" if target.factor is None else FormText(BOX).formula(target.factor)
        assert re.fullmatch(r"[-+*/^().\s0-9xzqu]+", written)


@pytest.mark.filterwarnings("ignore", category=ReductionWarning)
@settings(max_examples=500)
@given(
    st.integers(0, 400),
    st.integers(0, 12),
    soup("l1", "K", "s", ": ", "- ", "&a ", "*a", "? ", "vectors"),
)
def test_any_damaged_topology_is_read_or_refused(tmp_path_factory, start, length, text):
    clean, path = (
        (ROOT / "topologies" / "sunrise.yaml").read_text(),
        tmp_path_factory.getbasetemp() / "fuzz.yaml",
    )
    path.write_text(clean[:start] + text + clean[start + length :], errors="replace")
    try:
        assert load_topology(path).products_in_lines
    except InputError as error:
        assert "fuzz.yaml" in str(error)
