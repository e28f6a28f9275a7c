"""The log has each step, choice and retry, and does nothing while it is off."""

import logging
import re

import pytest

from orchestrator import log


def test_steps_choices_and_retries_are_logged(caplog):
    caplog.set_level(logging.INFO, "orchestrator")
    with log.step("degrees") as counts:
        counts["lines"] = 3
        log.choice("grids", "they take %.1f s", 0.25)
        log.retry("another prime", ValueError("100% bad luck"))
    with pytest.raises(KeyError), log.step("plan"):
        raise KeyError
    assert [re.sub(r"[\d.]+ s, peak \d+ MB", "...", line) for line in caplog.messages] == [
        "route: grids, because they take 0.2 s",
        "retry: another prime, because 100% bad luck",
        "degrees: ..., lines 3",
        "plan: ..., ended by KeyError",
    ]


def test_nothing_is_measured_or_formatted_while_it_is_off(caplog, monkeypatch):
    monkeypatch.delattr(log, "time")
    with log.step("degrees"):
        log.choice("grids", "%d", "no number")
    assert not caplog.records
