"""Fixtures for the tests of values."""

import mpmath
import pytest
import yaml


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(70):
        yield


@pytest.fixture
def file(tmp_path):
    def write(family, **changes):
        path = tmp_path / "family.yaml"
        path.write_text(yaml.safe_dump(family | changes))
        return path

    return write
