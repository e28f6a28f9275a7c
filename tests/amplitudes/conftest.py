"""`apply` on a text, in a small family."""

import pytest
from small_families import family_file


@pytest.fixture
def run(cli, tmp_path):
    def call(text, *options, family="ring", **changes):
        (tmp_path / "in.frm").write_text(text, encoding="utf-8")
        return cli(
            "apply", family_file(tmp_path, family, **changes), tmp_path / "in.frm", "-j1", *options
        )

    return call


@pytest.fixture(params=["form", "python"])
def both(request, run):
    return lambda text, *options, **family: run(text, *options, "--engine", request.param, **family)
