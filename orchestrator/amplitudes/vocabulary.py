"""What each word of an amplitude means, in the internal names of `terms`.

A *word* is a name, a scalar product, a decimal, or a function with its arguments. The reader
itself treats the functions that are only arithmetic, such as ``den``.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from ..algebra.formula import Formula, Leaf
from ..algebra.fraction import Frac
from ..algebra.syntax import NAME, Text
from ..errors import InputError, excerpt, suggestion
from ..formats.targets import read_integral
from ..runtime.progress import Progress, silent
from ..topology.project import COMBINATION, Project
from ..topology.scope import Dot, Momentum
from .denominators import Denominators, dot_name
from .name_checks import NameChecks
from .names import FORM_NAME, KnownNames

#: FORM's own functions that are linear in each vector among their arguments.
_TENSORS = ("g_", "e_")
#: FORM's Dirac matrices. All its other functions commute.
_MATRICES = ("g_", "gi_", "g5_", "g6_", "g7_")
#: The head of a `Function` that joins two vectors or indices, and commutes.
METRIC = "d_"
#: FORM's head for a power whose exponent is no integer.
POWER = "exp_"
_INTEGER = re.compile(r"[-+]?[0-9]+")
_TOKEN = re.compile(rf"N[0-9]+_\?|{FORM_NAME}|[0-9]++(?:_|\.[0-9]*+)?+")
#: What is wrong in arguments once each token is an ``a``.
_MALFORMED = re.compile(r"[^-+*/^.,()a]|aa|\)[a(]|[-+*/^.,][*/^.,)]|\([*/^.,]")


@dataclass(frozen=True)
class Reading:
    """How the user asks for an amplitude to be read."""

    #: New names of symbols, momenta and functions. A name that is listed is not checked.
    rename: Mapping[str, str] = field(default_factory=dict)
    #: Whether the result is expanded in eps, which a regulator in disguise would spoil.
    expanded: bool = False
    progress: Progress = silent
    #: Further functions that are linear in each vector among their arguments.
    tensors: Collection[str] = ()
    #: The names that ``--at`` gives a value.
    fixed: Collection[str] = ()
    #: Names that are functions although they have no arguments.
    functions: Collection[str] = ()
    #: Whether D1, ... are lines even in the families that ``--write-families`` has found.
    numbered_lines: bool = False


class Function(NamedTuple):
    """A function in the user's names. A loop momentum can only be a whole argument of a tensor."""

    head: str
    arguments: tuple[str, ...]

    def __str__(self) -> str:
        if self.head == POWER and len(self.arguments) == 2:
            return "(({})^({}))".format(*self.arguments)
        return f"{self.head}({','.join(self.arguments)})" if self.arguments else self.head


class Vocabulary:
    """Our text for each word. Raises InputError without a place."""

    def __init__(self, project: Project, reading: Reading, place: str) -> None:
        self.project, self._kinematics, self._reading = project, project.kinematics, reading
        self.names = KnownNames(project, reading.rename, reading.numbered_lines)
        self.checks = NameChecks(self.names, place, reading.expanded, reading.fixed)
        self.denominators = Denominators(project.kinematics)
        self.loop_momenta = self.names.independent[: project.kinematics.loops]
        #: What each ``f`` stands for.
        self.functions: list[Function] = []
        #: The names that have stood in a scalar product, and the topology's momenta.
        self.vectors = {self.names.written[name] for name in self.names.momenta}
        #: The names in the amplitude that the topology lacks.
        self.foreign: set[str] = set()
        #: The y that stand for a plain name, which may as well be a function without arguments;
        #: and those that are known to commute.
        self.plain_names: set[int] = set()
        self.commuting: set[int] = set()
        #: What `order` finds: the names that must be functions, and the place of the others.
        self.kept_in_place: list[str] = []
        self.order: dict[str, int] = {}
        #: Whether the amplitude has an integral, and which of `KnownNames.generated` it has.
        self.has_integrals = False
        self.generated: set[str] = set()
        self._numbers: dict[Function, int] = {}
        self._products: dict[frozenset[str], str] = {}

    def number(self, word: str) -> str:
        """Read a decimal exactly. Fortran's ``5.``, ``5.D0`` and ``5.0_dp`` are all five."""
        return self._write(self._kinematics.scope.fraction(re.split("[DEQ_]", word)[0]))

    def reciprocal(self, text: str) -> str:
        """Write one over an internal text."""
        self.declare_symbols(text)
        for number in re.findall(r"y(\d+)", text):
            left, _, right = self.denominators.symbols[int(number)].partition(".")
            if left == right:
                self.checks.unknown_momentum(left)
        return self.denominators.reciprocal(text, self._as_symbol)

    def declare_symbols(self, text: str) -> None:
        """Note that the names in an internal text commute, as those in a fraction do."""
        if "y" in text:
            self.commuting.update(map(int, re.findall(r"y(\d+)", text)))

    def commutes(self, number: int) -> bool:
        """Tell whether an f is known to commute with all others."""
        head = self.functions[number].head
        return head in self.vectors or (head.endswith("_") and head not in _MATRICES)

    def without_arguments(self, name: str) -> str:
        """Write a function that has no arguments."""
        return self._numbered(Function(name, ()))

    def _as_symbol(self, number: int) -> str:
        """Make a symbol of a function that stands in a denominator."""
        function = self.functions[number]
        if function.head in _MATRICES or not function.arguments:
            raise InputError(
                f"{excerpt(str(function))} stands in a denominator, although it does not commute"
            )
        if set(function.arguments).intersection(self.loop_momenta):
            shown, (first, *rest) = str(function), function.arguments
            if function.head == METRIC:
                shown = f"{first}.{rest[0]}" if rest[0] in self.vectors else f"{first}({rest[0]})"
            raise InputError(
                f"{excerpt(shown)} stands in a denominator; a propagator may hold only "
                f"scalar products of the momenta of {self.project.name}"
            )
        return self.denominators.symbol(self.text_of(function))

    def text_of(self, function: Function) -> str:
        """Write a function for the user."""
        if function.head == METRIC and len(function.arguments) == 2:
            vector, index = sorted(function.arguments, key=lambda name: name not in self.vectors)
            if vector in self.vectors:
                return f"{vector}({index})"
        return str(function)

    def _write(self, value: Formula) -> str:
        if isinstance(value, Frac):
            return self.denominators.text(value)
        if isinstance(value, Leaf):
            return dot_name(value.label) if isinstance(value.label, Dot) else f"z{value.label}"
        operator = "+" if value.kind == "sum" else "*"
        return f"({operator.join(map(self._write, value.parts))})"

    def _sum(self, terms: list[tuple[Frac, str]]) -> str:
        parts = [text if c == 1 else f"{self._write(c)}*{text}" for c, text in terms]
        return parts[0] if len(terms) == 1 and terms[0][0] == 1 else f"({'+'.join(parts) or 0})"

    def _numbered(self, function: Function) -> str:
        if function not in self._numbers:
            self._numbers[function] = len(self.functions)
            self.functions.append(function)
        return f"f({self._numbers[function]})"

    def _foreign(self, word: str) -> str:
        """Return the name of a vector, a function or an argument, as the output has it."""
        name = self.names.renamed(word)
        if name not in self.names.known:
            self.foreign.add(name)
            if word[0] == "[" and word not in self.names.rename:
                self.checks.loop_momentum(name)
        return self.names.written.get(name, name)

    def name(self, word: str) -> str:
        """Read a name that stands alone."""
        names, name = self.names, self.names.renamed(word)
        if name in names.generated:
            self.generated.add(name)
        if name in names.momenta:
            raise InputError(f"the momentum {name} stands outside a scalar product or prop(...)")
        if name in names.known:
            if (value := names.known[name]) is None:
                raise InputError(f"{name} differs from one family to another, so write it out")
            assert not isinstance(value, Momentum)
            return self._write(value)
        if name in ("num", "den") or name in names.heads:
            raise InputError(f"{name} needs arguments")
        if word not in names.rename:
            for mark in re.finditer("_", word):  # For Fortran and C, FORM writes k.p as k_p.
                sides = word[: mark.start()], word[mark.end() :]
                if all(names.renamed(side) in names.momenta for side in sides):
                    return self.dot(*sides)
            self.checks.loop_momentum(name)
            self.checks.regulator(name)
            self.checks.values(name, re.findall(NAME, name) if name[0] == "[" else [])
        self.foreign.add(name)
        if name in self.kept_in_place or {word, name} & {*self._reading.functions}:
            return self.without_arguments(name)
        text = self.denominators.symbol(name)
        if not (name.endswith("_") or names.is_constant(word)):
            self.plain_names.add(int(text[1:]))
        return text

    def dot(self, left: str, right: str) -> str:
        """Read a scalar product."""
        sides = [self._foreign(left), self._foreign(right)]
        for side in sides:
            if side in self.names.known and side not in self.names.momenta:
                raise InputError(f"{excerpt(f'{left}.{right}')}: {side} is no momentum")
        self.vectors.update(sides)
        return self.scalar_product(*sides)

    def scalar_product(self, left: str, right: str) -> str:
        """Write the product of two of `vectors`."""
        if (key := frozenset((left, right))) not in self._products:
            first, second = map(self.names.momenta.get, (left, right))
            if first is not None and second is not None:
                text = self._write(self._kinematics.scope.dot(first, second))
            elif left in self.names.integrated or right in self.names.integrated:
                text = self._linear(Function(METRIC, (left, right)))
            else:
                text = self.denominators.symbol(f"{left}.{right}")
            self._products[key] = text
        return self._products[key]

    def square(self, text: str) -> str:
        """Read a sum of vectors, and write its square."""
        parts = self._momentum(text).items()
        pairs = product(parts, repeat=2)
        return self._sum([(a * b, self.scalar_product(p, q)) for (p, a), (q, b) in pairs])

    def _momentum(self, text: str) -> dict[str, Frac]:
        for name in re.findall(FORM_NAME, text):
            self._foreign(name)
        parts = self.names.momentum(text)
        self.vectors.update(parts)
        return parts

    def integral(self, head: str, arguments: list[str]) -> str | None:
        """Read an integral, if that is what a function is. `head` has been renamed."""
        heads, size = self.names.heads, self.project.size
        if head == COMBINATION and head not in heads:
            return self._combination(arguments)
        if head == "INT" and head not in heads:
            head, *rest = self.names.renamed(arguments[0].strip('"')), *arguments[1:]
            if head not in heads:
                raise InputError(f"INT: unknown family {excerpt(head)}{suggestion(head, heads)}")
            # Reduze writes t, the sector, r and s before the indices, and at times an empty list.
            arguments = [argument for argument in rest if argument != "[]"]
            if len(arguments) not in (size, size + 4):
                raise InputError(f"INT needs the family, t, id, r, s and then {size} indices")
            arguments = arguments[-size:]
        if head not in heads:
            return None
        self.has_integrals = True
        if not all(map(_INTEGER.fullmatch, arguments)):
            raise InputError(f"{head} needs {size} integers as its indices")
        family = self.project.families[heads[head]]
        return _integral(heads[head], read_integral(family, Text(f"[{','.join(arguments)}]")) or ())

    def _combination(self, arguments: list[str]) -> str:
        sums = {str(k): terms for k, terms in enumerate(self.project.combinations, 1)}
        if (terms := sums.get(",".join(arguments))) is None:
            shown = excerpt(str(Function(COMBINATION, tuple(arguments))))
            raise InputError(f"{shown} is none of the linear combinations of --masters")
        return self._sum([(c, _integral(*self.project.split(m))) for m, c in terms.items()])

    def function(self, word: str, arguments: list[str]) -> str:
        """Read any other function, or a vector with an index."""
        if _MALFORMED.search(_TOKEN.sub("a", f"({','.join(arguments)})")):
            raise InputError(f"cannot read the arguments of {excerpt(word)}")
        head, names = self._foreign(word), self.names
        written = [_TOKEN.sub(self._token, argument) for argument in arguments]
        function = Function(head, tuple(written))
        inside = {name for argument in written for name in _TOKEN.findall(argument)}
        for argument in written:
            for nested in re.findall(rf"({FORM_NAME})\(", argument):
                if nested in names.heads or nested in ("INT", COMBINATION):
                    raise InputError(f"an integral stands in the arguments of {excerpt(head)}")
        single = all(map(_TOKEN.fullmatch, written))
        if head in names.momenta:
            if len(arguments) != 1 or not single:
                raise InputError(f"{excerpt(str(function))}: a momentum takes one index")
            return self._linear(Function(METRIC, (head, written[0])))
        held = sorted(inside & names.integrated)
        if not names.is_constant(word):
            self.checks.arguments(head, written, inside)
        if not held:
            if word not in names.rename and all(map(_INTEGER.fullmatch, written)):
                self.checks.integers(head, len(written))
            return self._numbered(function)
        if head in (*_TENSORS, *self._reading.tensors) or (head, len(written)) == (METRIC, 2):
            return self._linear(function, arguments)
        cause = f"{excerpt(str(function))} holds {held[0]}, so it cannot pass through"
        cure = f". Give --tensor {head} if it is linear in each loop momentum, or --rename it"
        raise InputError(cause if head.endswith("_") else f"{cause}{cure} to prop or den")

    def _token(self, match: re.Match[str]) -> str:
        return match[0] if match[0][0].isdigit() else self._foreign(match[0])

    def _linear(self, function: Function, unrenamed: list[str] | None = None) -> str:
        """Multiply out those arguments of a tensor that hold a loop momentum."""
        names, one = self.names, self._kinematics.one
        choices: list[Mapping[str, Formula]] = []
        for k, argument in enumerate(function.arguments):
            if names.integrated.isdisjoint(_TOKEN.findall(argument)):
                choices.append({argument: one})
            elif argument in names.momenta:
                parts = names.momenta[argument].components
                choices.append({names.independent[i]: c for i, c in parts.items()})
            elif unrenamed is None:
                raise InputError(f"{argument} is neither a momentum nor an index")
            else:
                choices.append(self._momentum(unrenamed[k]))
        terms = []
        for chosen in product(*(choice.items() for choice in choices)):
            factors = [self._write(c) for _, c in chosen if c != 1]
            term = self._numbered(Function(function.head, tuple(name for name, _ in chosen)))
            terms.append((one, "*".join([*factors, term])))
        text = self._sum(terms)
        return f"({text})" if "*" in text else text


def _integral(family: int, monomial: tuple[int, ...]) -> str:
    return f"integral({family + 1},{','.join(str(-exponent) for exponent in monomial)})"
