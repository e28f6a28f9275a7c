"""Families and masters show as diagrams in a notebook."""

from base64 import b64decode
from xml.etree import ElementTree

from diagram_checks import diagrams, texts

from orchestrator import draw, find_masters, load_topology
from orchestrator.topology.project import as_project


def test_a_family_shows_its_top_sector_with_numbered_lines():
    sunrise = load_topology("sunrise")
    (group,) = diagrams(sunrise._repr_svg_())
    assert texts(group, "number") == ["1", "2", "3"]
    assert as_project(sunrise)._repr_svg_() == sunrise._repr_svg_()


def test_masters_show_their_sheet_and_keep_their_latex():
    masters = find_masters("massive_sunrise")
    source = ElementTree.fromstring(masters._repr_html_()).get("src")
    assert b64decode(source.partition(",")[2]).decode() == draw("massive_sunrise").svg
    assert "sunrise" in masters._repr_latex_()
