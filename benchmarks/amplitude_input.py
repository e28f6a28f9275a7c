"""A generated double-box amplitude, the same for the same number of terms."""

import random
from pathlib import Path

RANK = 4
COLOURS = ("1", "Nc", "Nc^2", "Nc*nf", "nf", "Nc^-1")
_PRODUCTS = ("l1.k1", "l1.k2", "l1.k4", "l2.k1", "l2.k2", "l2.k4", "l1.l1", "l1.l2", "l2.l2")
_DENOMINATORS = ("1", "den(1+chi)", "den(1+chi)^2", "den(1-2*eps)", "den(1-eps)", "den(3-2*eps)")


def write_amplitude(path: Path, terms: int) -> None:
    """Write random terms, one on a line.

    Each has a rational number, a colour factor, powers of eps and chi, a denominator, up to `RANK`
    scalar products, and an integral that lacks up to two lines. All have one mass dimension.
    """
    generator = random.Random(terms)
    with open(path, "w") as file:
        for _ in range(terms):
            lines = [1] * 7
            for k in generator.sample(range(7), generator.randrange(3)):
                lines[k] = 0
            products = generator.choices(_PRODUCTS, k=generator.randint(1, RANK))
            factors = [
                f"{generator.randint(1, 999)}/{generator.choice((1, 2, 3, 4, 8))}",
                generator.choice(COLOURS),
                f"eps^{generator.randrange(3)}*chi^{generator.randrange(4)}",
                f"s12^{sum(lines) - len(products)}",
                generator.choice(_DENOMINATORS),
                *products,
                f"doublebox({','.join(map(str, lines))},0,0)",
            ]
            file.write(f" {generator.choice('+-')} {'*'.join(factors)}\n")
