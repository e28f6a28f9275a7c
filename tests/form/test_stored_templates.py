"""A compiled template is used again, but not once its text has changed."""

import jinja2

from orchestrator.form.templates import ENVIRONMENT
from orchestrator.runtime import cache


def test_a_template_is_compiled_once_for_each_text(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "default_folder", lambda: tmp_path)
    compiled, original = [], jinja2.Environment.compile

    def counted(self, text, *arguments):
        compiled.append(text)
        return original(self, text, *arguments)

    monkeypatch.setattr(jinja2.Environment, "compile", counted)
    for text, expected in [("{{ a + 1 }}", "3"), ("{{ a - 1 }}", "1")] * 2:
        fresh = ENVIRONMENT.overlay(loader=jinja2.DictLoader({"name": text}), cache_size=0)
        assert fresh.get_template("name").render(a=2) == expected
    assert len(compiled) == cache.usage(tmp_path)["template"].entries == 2
