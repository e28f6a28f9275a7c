"""What stands below a diagram: its integral, and its numerator in scalar products."""

import re

from ..algebra.polynomial import Monomial
from ..topology.model import index_text
from .entries import Entry
from .legs import Names, is_negative
from .lines import Momentum, NoGraph, read_line, scaled
from .markup import GREY, Label

#: A numerator that takes more characters than this is called by its name.
_LONGEST = 40


def _line_text(names: Names, position: int) -> str:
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


def _numerator(names: Names, integral: Monomial) -> list[str]:
    """Write the factors of a numerator, with brackets where they are needed."""
    powers = {position: power for position, power in enumerate(integral) if power > 0}
    factors = []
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
    names: Names, integral: Monomial, entry: Entry, width: float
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
