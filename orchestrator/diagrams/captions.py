"""Which integrals stand on a sheet, and what stands below each: its name and its numerator."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ..algebra.polynomial import Monomial, times
from ..algebra.syntax import complaint
from ..expansion.targets import Target
from ..topology.model import Topology, index_text
from ..topology.project import Project
from .markup import GREY, Label
from .momenta import Momentum, MomentumNames, NoGraph, is_negative, read_line, scaled

#: A numerator that takes more characters than this is called by its name.
_LONGEST = 40
#: A numerator that may expand to more integrals than this is refused.
_MOST_TERMS = 1000


@dataclass(frozen=True)
class Entry:
    """An integral of a project, with a `heading` to stand above its name and a `remark` below."""

    integral: Monomial
    remark: str = ""
    heading: str = ""


def master_entries(project: Project, masters: Iterable[Monomial]) -> list[Entry]:
    """List masters by number, and in the place of a linear combination its integrals."""
    entries = []
    for number, master in enumerate(masters, 1):
        for integral in project.meaning(master):
            if integral == master:
                entries.append(Entry(integral, heading=f"master {number}"))
            else:
                remark = f"in {project.integral_text(master)}"
                entries.append(Entry(integral, remark, f"part of master {number}"))
    return entries


def target_entries(project: Project, targets: Iterable[Target]) -> list[Entry]:
    """List targets, and in the place of a sum its integrals."""
    entries = []
    for target in targets:
        integrals = _integrals(project, target)
        text = target.text if len(target.text) <= 32 else f"{target.text[:29]}..."
        remark = f"in {' '.join(text.split())}" if len(integrals) > 1 else ""
        entries += [Entry(integral, remark) for integral in integrals]
    return entries


def _integrals(project: Project, target: Target) -> list[Monomial]:
    if target.factor is None:
        return target.highest
    if getattr(target.factor, "terms", 1) > _MOST_TERMS:
        raise complaint(target.text, f"a sum of more than {_MOST_TERMS} integrals is not drawn")
    family, base = project.split(target.base)
    terms = project.families[family].in_lines(target.factor)
    integrals = [project.join(family, times(base, monomial)) for monomial in terms]
    for integral in integrals:
        project.check_integral(integral, target.text)
    return integrals


def _line_text(names: MomentumNames, position: int) -> str:
    """Write a line as a square or as one scalar product where it is one, plus a constant."""
    topology = names.topology

    def side(momentum: Momentum) -> str:
        text = names.text(names.terms(momentum))
        return text if text in names.names else f"({text})"

    try:
        line = read_line(topology, position)
    except NoGraph:
        return topology.linear_text(topology.lines[position]).replace(" ", "")
    if line.direction:
        factor, direction = line.factor, line.direction
        if is_negative(names.terms(direction)[0][0]):
            factor, direction = -factor, scaled(direction, -1)
        product = factor, f"{side(line.momentum)}.{side(direction)}"
        constant = topology.lines[position].get(None, topology.zero)
    else:
        product, constant = (line.factor, f"{side(line.momentum)}^2"), -line.factor * line.mass
    return names.text([product, (constant, "")] if constant else [product])


def numerators_of(topology: Topology, integral: Monomial) -> dict[int, int]:
    """Return the power of each numerator. A shifted line is drawn at any index, and so is none."""
    return {k: e for k, e in enumerate(integral) if e > 0 and k not in topology.power_shifts}


def _numerator(names: MomentumNames, integral: Monomial) -> list[str]:
    """Write the factors of a numerator, with brackets where they are needed."""
    powers, factors = numerators_of(names.topology, integral), []
    for position, power in powers.items():
        text = _line_text(names, position)
        is_square = re.fullmatch(r"(\w+|\([^()]*\))\^2", text)
        if len(text) > _LONGEST:
            text = names.topology.line_names[position]
        elif power > 1 or (len(powers) > 1 and not is_square):
            text = f"[{text}]" if "(" in text else f"({text})"
        factors.append(text if power == 1 else f"{text}^{power}")
    return factors


def caption(
    names: MomentumNames, integral: Monomial, entry: Entry, width: float
) -> list[tuple[Label, str]]:
    """Return the lines below a diagram, each with its class."""
    topology = names.topology
    lines = [(Label.plain(entry.heading), "heading")] if entry.heading else []
    texts = [topology.name + index_text(integral)]
    if Label.plain(texts[0]).width > width:
        texts = [topology.name, index_text(integral)]
    lines += [(Label.plain(text), "integral") for text in texts]
    # The indices hold the numerator already, so it is named, and not set as a further factor.
    rows: list[Label] = []
    for factor in _numerator(names, integral):
        label = Label.formula(factor, [*names.names, *topology.line_names], 14)
        if not rows:
            rows.append(Label.word("numerator:\u00a0") + label)
        elif (longer := rows[-1] + Label.formula("*") + label).width <= width:
            rows[-1] = longer
        else:
            rows.append(Label.word("\u00d7\u00a0") + label)
    lines += [(row, "numerator") for row in rows]
    if entry.remark:
        lines.append((Label.plain(entry.remark, 11, GREY), "remark"))
    return lines
