"""Applies the JSON of rules as an outside program would, with nothing of the product."""

import re
from collections import Counter
from fractions import Fraction
from functools import cache


@cache
def _compiled(text):
    exact = re.sub(r"\b(\d+)\b", r"Fraction(\1)", text).replace("^", "**")
    return compile(exact, text, "eval")


def value(text, names):
    return eval(_compiled(str(text)), {"Fraction": Fraction}, names)


def symbols_for(entry, family, indices):
    """Return the values of the symbols, if a rule or an open set holds for an integral."""
    pairs = list(zip(entry["integral"], indices))
    if entry.get("family") != family or any(isinstance(a, int) and a != n for a, n in pairs):
        return None
    symbols = {a: Fraction(n) for a, n in pairs if isinstance(a, str)}
    return symbols if all(value(text, symbols) for text in entry["conditions"]) else None


def masters_of(data):
    """An integral is a pair of its family's name, or None, and its indices or its number."""
    families = data.get("master_families", [None] * len(data["masters"]))
    return [(f, m if isinstance(m, int) else tuple(m)) for f, m in zip(families, data["masters"])]


def reducer(data, point):
    """Return the function that takes an integral to masters, at values of the parameters."""
    masters = masters_of(data)

    @cache
    def reduced(family, indices):
        if (family, indices) in masters:
            return {(family, indices): 1}
        matches = ((rule, symbols_for(rule, family, indices)) for rule in data["rules"])
        rule, symbols = next(pair for pair in matches if pair[1] is not None)
        total = Counter()
        for term in rule["terms"]:
            if factor := value(term["coefficient"], point | symbols):
                lower = term["integral"]
                if isinstance(lower, list):
                    lower = tuple(int(value(index, symbols)) for index in lower)
                for master, number in reduced(term.get("family"), lower).items():
                    total[master] += factor * number
        return {master: number for master, number in total.items() if number}

    return reduced
