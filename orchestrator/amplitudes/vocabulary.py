"""What each word of an amplitude means, in the names that FORM is given.

A *word* is a name, a scalar product, an integral, a function with its opening bracket, or a
decimal. A name that the topology does not know passes through as ``y0, y1, ...``. That would be
wrong for a regulator or a scalar product under another name, so those are pointed out.
"""

import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from ..algebra.formula import Formula, Leaf
from ..algebra.fraction import Frac
from ..algebra.syntax import NAME, Text
from ..errors import InputError, ReductionWarning, excerpt, suggestion
from ..formats.names import Spelling
from ..formats.targets import read_integral
from ..runtime.progress import Progress, silent
from ..topology.model import Topology
from ..topology.scope import Dot, Momentum

#: A name in FORM: an identifier, or nearly anything in square brackets.
FORM_NAME = rf"(?:{NAME}+|\[[^\]\[;#`'\"\\]{{1,200}}+\])"
_REGULATOR = re.compile(
    r"(?:inv)?(?:var)?(?:ep|eps|epsi|epsilon|[\u03b5\u03f5])_?(?:uv|ir|inv)?", re.IGNORECASE
)
_DIMENSION = re.compile(r"dd?|n?dims?|dimension_?", re.IGNORECASE)


@dataclass(frozen=True)
class Reading:
    """How the user asks for an amplitude to be read."""

    #: New names of symbols, momenta and functions. A name that is listed raises no doubt.
    rename: Mapping[str, str] = field(default_factory=dict)
    #: Whether the result is expanded in eps, which a regulator in disguise would spoil.
    expanded: bool = False
    progress: Progress = silent


def read_renames(given: str | Iterable[str] | Mapping[object, object] | None) -> dict[str, str]:
    """Read ``OLD=NEW`` texts, or a mapping.

    >>> read_renames(["ep=eps,D=d", "[1,2]=x"])
    {'ep': 'eps', 'D': 'd', '[1,2]': 'x'}
    """
    if isinstance(given, Mapping):
        given = [f"{old}={new}" for old, new in given.items()]
    texts = [given] if isinstance(given, str) else given or ()
    renames: dict[str, str] = {}
    for part in (p for text in texts for p in re.findall(r"(?:\[[^\]]*\]|[^,])+|^$", str(text))):
        match = re.fullmatch(rf"\s*({FORM_NAME})\s*=\s*({FORM_NAME})\s*", part)
        if match is None:
            raise InputError(f"--rename: expected OLD=NEW with two names, found {excerpt(part)}")
        old, new = ("".join(name.split()) for name in match.groups())
        if renames.setdefault(old, new) != new:
            raise InputError(f"--rename: {old} is renamed twice, to {renames[old]} and to {new}")
    return renames


def _write(value: Formula) -> str:
    if isinstance(value, Frac):
        num, _, den = value.key.replace(" ", "").partition("|")
        if den:
            return f"(({num})*den({den}))"
        return num if re.fullmatch("x[0-9]+", num) else f"({num})"
    if isinstance(value, Leaf):
        label = value.label
        return f"q{label.i}.q{label.j}" if isinstance(label, Dot) else f"z{label}"
    return "(" + ("+" if value.kind == "sum" else "*").join(map(_write, value.parts)) + ")"


class Vocabulary(dict[str, str]):
    """Our text for each word, worked out on first sight. Raises InputError without a place."""

    def __init__(self, topology: Topology, reading: Reading, place: str) -> None:
        super().__init__()
        self._topology, self._reading, self._place = topology, reading, place
        #: The number of each symbol that passes through.
        self.symbols: dict[str, int] = {}
        spelling = Spelling.of(topology)
        self._head = spelling.head
        meaning = topology.scope.names
        self._known = {f"[{name}]": value for name, value in meaning.items()}
        self._known |= {spelling.names[name]: value for name, value in meaning.items()} | meaning
        self._momenta = {n: v for n, v in self._known.items() if isinstance(v, Momentum)}
        #: The names of all that depends on a loop momentum.
        self._integrated = {
            name
            for name, value in self._known.items()
            if (
                min(value.components, default=topology.loops) < topology.loops
                if isinstance(value, Momentum)
                else not isinstance(value, Frac)
            )
        }

    def __missing__(self, word: str) -> str:
        if word[0].isdigit():
            text = self._number(word)
        elif word[-1] in "()":
            name, _, arguments = word.rpartition("(")
            text = self._function(self._renamed(name), arguments)
        elif match := re.fullmatch(rf"({FORM_NAME})\.({FORM_NAME})", word):
            text = self._product(match[1], match[2])
        else:
            text = self._name(word)
        self[word] = text
        return text

    def _renamed(self, name: str) -> str:
        return self._reading.rename.get(name, name)

    def _number(self, word: str) -> str:
        """Read a decimal exactly. Fortran's ``5.``, ``5.D0`` and ``5.0_dp`` are all five."""
        return _write(self._topology.scope.fraction(re.split("[DEQ_]", word)[0]))

    def _function(self, name: str, arguments: str) -> str:
        """`arguments` are whole numbers and the closing bracket, or else they are yet to come."""
        topology, head = self._topology, self._head
        if name in ("num", "den"):
            if "," in arguments:
                raise InputError(f"{name} takes one argument")
            return f"{name}({arguments}"
        if name.strip("[]") not in (head, topology.name):
            hint = suggestion(name, (head, "num", "den"))
            raise InputError(f"unknown function {excerpt(name)}{hint} (see --rename)")
        if not arguments:
            raise InputError(f"{head} needs {topology.size} integers as its indices")
        integral = read_integral(topology, Text(f"[{arguments[:-1]}]")) or ()
        return f"integral({','.join(str(-exponent) for exponent in integral)})"

    def _product(self, left: str, right: str) -> str:
        first, second = (self._momenta.get(self._renamed(side)) for side in (left, right))
        if first is None or second is None:
            shown = excerpt(f"{left}.{right}")
            raise InputError(f"{shown} is not a product of two momenta of {self._topology.name}")
        return _write(self._topology.scope.dot(first, second))

    def _name(self, word: str) -> str:
        name = self._renamed(word)
        if name in self._momenta:
            raise InputError(f"the momentum {name} stands outside a scalar product")
        if name in self._known:
            value = self._known[name]
            assert not isinstance(value, Momentum)
            return _write(value)
        if name in ("num", "den", self._head):
            raise InputError(f"{name} needs arguments")
        if word not in self._reading.rename:
            for mark in re.finditer("_", word):  # For Fortran and C, FORM writes k.p as k_p.
                sides = word[: mark.start()], word[mark.end() :]
                if all(self._renamed(side) in self._momenta for side in sides):
                    return self._product(*sides)
            self._doubt_loop_momentum(name)
            self._doubt_regulator(name)
        return f"y{self.symbols.setdefault(name, len(self.symbols))}"

    def _doubt_loop_momentum(self, name: str) -> None:
        """Refuse ``[k.p]`` and ``k_e``, and warn of ``kp``, for a loop momentum k."""
        keep = f"if it is a constant, give --rename '{name}={name}'"
        if name == "factor_":
            raise InputError("factor_ marks a factorised expression; Unfactorize it in FORM first")
        parts = re.findall(NAME, name) if name[0] == "[" else name.split("_")
        named = [self._renamed(part) for part in parts if part[:1].isalpha()]
        found = [part for part in named if part in self._integrated]
        if found and (name[0] == "[" or (len(named) == 2 and found[0] in self._momenta)):
            raise InputError(f"{name} seems to depend on {found[0]}, so write it out; {keep}")
        momenta = "|".join(map(re.escape, self._momenta))
        pair = re.fullmatch(rf"(?:sp|SP)?({momenta})(?:dot|Dot|[dDx])?({momenta})", name)
        if pair and self._integrated.intersection(pair.groups()):
            self._warn(f"{name} is taken for a constant, not for {pair[1]}.{pair[2]}; {keep}")
        elif re.fullmatch("Z[0-9]+_", name):
            self._warn(f"{name} is one of FORM's abbreviations, and is taken for a constant")

    def _doubt_regulator(self, name: str) -> None:
        """Point out ``ep``, ``D`` and the like, also within a name such as ``[d-4]``."""
        for part in re.findall(NAME, name):
            known = self._renamed(part) in self._known and self._renamed(part) not in ("d", "eps")
            ours = "eps" if _REGULATOR.fullmatch(part) else "d" * bool(_DIMENSION.fullmatch(part))
            if known or not ours:
                continue
            cure = f"give --rename {name}={ours}" if part == name else "write it out"
            advice = f"If it depends on the dimension, {cure}; if not, --rename '{name}={name}'"
            if self._reading.expanded:
                raise InputError(f"{name} would not be expanded by --eps-order. {advice}")
            self._warn(f"{name} is taken for a constant. {advice}")
            return

    def _warn(self, message: str) -> None:
        warnings.warn(f"{self._place}: {message}", ReductionWarning, stacklevel=1)
