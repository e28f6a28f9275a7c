"""The arithmetic "auto" takes the cheaper route, and says so if there is none."""

import logging
import re

import pytest

from orchestrator import ComputationError, tuning
from orchestrator.algebra.fraction import Frac
from orchestrator.kernels.modular import sampling_primes
from orchestrator.programs.derived import program_of
from orchestrator.programs.tape import ONE, Tape
from orchestrator.reconstruction import reconstruction
from orchestrator.reconstruction.evaluation import ExactRun, results
from orchestrator.reconstruction.variables import Variables

SIZE = 8
VARIABLES = [Frac.variable(SIZE, k) for k in range(SIZE)]
SUM = sum(VARIABLES) + 1


@pytest.fixture
def exact_runs(monkeypatch):
    """List the exact runs that gave a result. None gets a first try."""
    runs, finish = [], ExactRun.finish
    monkeypatch.setattr(ExactRun, "finish", lambda run: runs.append(run) or finish(run))
    monkeypatch.setattr(tuning, "EXACT_FIRST_TRY_SECONDS", 0)
    return runs


def power_of_the_sum(exponent):
    tape = Tape(SIZE)
    return tape.program([tape.power(tape.fraction(SUM), exponent)])


def test_fractions_take_over_if_sampling_would_be_slower(exact_runs, monkeypatch):
    monkeypatch.setattr(tuning, "GRID_POINT_SECONDS", 1.0)
    monkeypatch.setattr(tuning, "VANDERMONDE_UNKNOWN_SECONDS", 1.0)
    assert list(next(results(power_of_the_sum(4), Variables({})))) == [SUM**4]
    assert exact_runs


def test_a_short_result_with_long_intermediate_values_is_sampled(exact_runs):
    tape = Tape(SIZE)
    huge = tape.power(tape.fraction(SUM), 200)
    more = tape.multiply(huge, ONE, tape.fraction(1 / SUM))
    program = tape.program([tape.multiply(huge, tape.number(-1), more)])
    assert next(results(program, Variables({}))) == [1 / SUM] and not exact_runs


def test_the_log_has_the_route_the_steps_and_each_retry(caplog, monkeypatch):
    caplog.set_level(logging.INFO, "orchestrator")
    monkeypatch.setattr(tuning, "COMPILING_SECONDS", 0)
    program = program_of([VARIABLES[0] / (VARIABLES[1] + next(sampling_primes()))], SIZE)
    list(results(program, Variables({}), "finite-field"))
    next(results(program, Variables({})))
    for words in (
        "route: sampling, because it was asked for",
        r"denominators: .* samples \d+, outputs 1, variables 2, factors 2",
        r"degrees: .* highest 0",
        r"dense block: .* primes 1",
        "retry: other primes and points, because the result failed its check",
        "route: exact fractions, because they were done before sampling could begin",
    ):
        assert re.search(words, caplog.text)


def test_a_division_by_zero_is_a_bug_and_is_not_retried(monkeypatch):
    monkeypatch.setattr(reconstruction, "find_denominators", lambda *_: 1 // 0)
    with pytest.raises(ZeroDivisionError, match="integer division"):
        next(results(power_of_the_sum(2), Variables({}), "finite-field"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arithmetic", "words"),
    [("auto", "neither arithmetic"), ("finite-field", "--arithmetic exact")],
)
def test_a_hopeless_job_ends_with_advice(monkeypatch, arithmetic, words):
    monkeypatch.setattr(tuning, "EXACT_LAST_TRY_SECONDS", 0.05)
    with pytest.raises(ComputationError, match=r"sample points.*--at") as raised:
        next(results(power_of_the_sum(100), Variables({}), arithmetic))
    assert words in str(raised.value)
