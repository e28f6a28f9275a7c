"""Random integrands that vanish by partial fractions, with each term in a routing of its own.

Lines are drawn until some obey ``sum of c_i D_i = c``. The integrand is the difference of the two
sides, over all lines and times a numerator. Nothing here comes from the product.
"""

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from random import Random

import sympy
import yaml

k, l, p, q = MOMENTA = sympy.symbols("k l p q")  # noqa: E741
m2, M2, s = sympy.symbols("m2 M2 s")


@dataclass(frozen=True)
class Line:
    """``left.right + constant``: a square if both momenta are the same, else a linear line."""

    left: sympy.Expr
    right: sympy.Expr
    constant: sympy.Expr

    def text(self, shift):
        left, right = (side.xreplace(shift) for side in (self.left, self.right))
        if self.left == self.right:
            return f"prop({left},{-self.constant})"
        return f"den({product_text(left, right)}+({self.constant}))"


def product_text(left, right):
    terms = (
        f"({left.coeff(a) * right.coeff(b)})*{a}.{b}"
        for a in MOMENTA
        for b in MOMENTA
        if left.coeff(a) * right.coeff(b)
    )
    return "+".join(terms)


class Vanishing:
    """Even seeds have one loop, and odd seeds two."""

    def __init__(self, seed):
        self.random = random = Random(f"vanishing {seed}")
        self.loops = [k, l][: 1 + seed % 2]
        self.legs = [p, q] if random.random() < (0.2 if seed % 2 else 0.8) else [p]
        self.with_linear_lines = random.random() < 0.5
        self.gram = {p * p: random.choice([m2, m2, s, 4 * m2])}
        if q in self.legs:
            squares = [m2, M2] if self.with_linear_lines else [0, 0, m2]
            self.gram = {p * p: m2, q * q: random.choice(squares), p * q: s}
        self.masses = random.choice([[0, m2], [m2], [0, m2, m2, M2], [m2, M2]])
        while not self._draw_lines():
            pass

    def _line(self):
        choice = self.random.choice
        loop = choice([k, k, l, k + l] if l in self.loops else [k])
        if self.with_linear_lines and self.random.random() < 0.5:
            # No sum of such lines with positive weights vanishes, so they do not pinch.
            leg = choice([*self.legs, sum(self.legs)])
            return Line(2 * loop, leg, sympy.S(choice([0, 0, 0, -m2])))
        if l in self.loops and self.random.random() < 0.05:
            loop = k - l
        momentum = loop + sum(choice([-1, 0, 0, 1]) * leg for leg in self.legs)
        return Line(momentum, momentum, -sympy.S(choice(self.masses)))

    def _value(self, line):
        """Return a line as a polynomial in commuting momenta, which stand for their products."""
        value = sympy.expand(line.left * line.right)
        return sympy.expand(value.subs(self.gram) + line.constant)

    def _draw_lines(self):
        """Draw lines and a relation among them, and tell whether that has worked."""
        pairs = combinations_with_replacement([*self.loops, *self.legs], 2)
        products = [a * b for a, b in pairs if a in self.loops]
        count = self.random.randint(3, min(len(products) + 2, 6))
        self.lines = lines = list(dict.fromkeys(self._line() for _ in range(count)))
        squares = [
            [line.left.coeff(a) for a in self.loops] for line in lines if line.left == line.right
        ]
        if sympy.Matrix(squares).rank() < len(self.loops):
            return False
        values = [sympy.Poly(self._value(line), *MOMENTA) for line in lines]
        matrix = sympy.Matrix([[value.coeff_monomial(x) for value in values] for x in products])
        relations = matrix.nullspace()
        if not 1 <= len(relations) <= 2:
            return False
        self.weights = list(
            sum((self.random.choice([1, 2]) * r for r in relations[1:]), relations[0])
        )
        used = [i for i, weight in enumerate(self.weights) if weight]
        if len(used) < 3:
            return False
        self.constant = sum(w * v.coeff_monomial(1) for w, v in zip(self.weights, values))
        if self.random.random() < 0.8:
            # One mass is put at the threshold where the constant vanishes.
            i = self.random.choice(used)
            constant = sympy.expand(lines[i].constant - self.constant / self.weights[i])
            lines[i], self.constant = replace(lines[i], constant=constant), 0
        return len(set(lines)) == len(lines)

    def _shift(self):
        """Draw a change of the loop momenta with Jacobian 1."""
        choice = self.random.choice
        images = choice([[k, l], [l, k], [k + l, l], [k, l - k]] if l in self.loops else [[k]])
        return {
            loop: choice([1, -1]) * image + sum(choice([-1, 0, 0, 1]) * leg for leg in self.legs)
            for loop, image in zip(self.loops, images)
        }

    def kinematics(self):
        """Return a topology file without families."""
        names = {p * p: "p.p", q * q: "q.q", p * q: "p.q"}
        data = {
            "name": "drawn",
            "loop_momenta": list(map(str, self.loops)),
            "external_momenta": list(map(str, self.legs)),
            "invariants": ["m2", "M2", "s"],
            "scalar_products": {names[key]: str(value) for key, value in self.gram.items()},
        }
        return yaml.safe_dump(data)

    def terms(self):
        """Return the terms of the integrand, in FORM's notation."""
        choice, powers = self.random.choice, [1] * len(self.lines)
        powers[self.random.randrange(len(powers))] += choice([0, 0, 1])
        momenta = [*self.loops, *self.legs]
        numerator = [(choice(self.loops), choice(momenta)) for _ in range(choice([0, 0, 1, 2]))]
        terms = []
        # The constant's term comes last, and cancels no line.
        for cancelled, weight in enumerate([*self.weights, -self.constant]):
            shift, factors = self._shift(), [f"({weight})"]
            for a, b in numerator:
                factors.append(f"({product_text(a.xreplace(shift), b.xreplace(shift))})")
            for i, (line, power) in enumerate(zip(self.lines, powers)):
                factors += [line.text(shift)] * (power - (i == cancelled))
            if weight != 0:
                terms.append("*".join(factors))
        return terms
