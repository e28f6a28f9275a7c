"""The pictures that a notebook shows for families and for lists of masters."""

from base64 import b64encode
from collections.abc import Iterable

from ..algebra.polynomial import Monomial
from ..topology.model import Topology
from ..topology.project import Project, as_project
from .captions import Entry, master_entries
from .markup import element
from .sheet import draw_sheet


def family_picture(given: Topology | Project) -> str:
    """Return the SVG of the top sectors, with numbered lines."""
    project = as_project(given)
    entries = [
        Entry(project.join(number, family.corner(sector)))
        for number, family in enumerate(project.families)
        for sector in family.top_sectors
    ]
    return draw_sheet(project, entries, line_numbers=True)


def masters_picture(project: Project, masters: Iterable[Monomial]) -> str:
    """Return the diagrams of masters as HTML: notebooks prefer that to LaTeX, and LaTeX to SVG."""
    svg = draw_sheet(project, master_entries(project, masters))
    source = f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"
    return element("img", src=source, alt="Diagrams of the masters", style="max-width:100%")
