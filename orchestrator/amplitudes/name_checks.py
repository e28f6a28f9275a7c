"""Names that are unlikely to be the constants that they would be taken for.

A name that the topology does not know passes through. That would be wrong for a regulator, a
scalar product or a family under another name, so those are pointed out. ``--rename NAME=NAME``
says that a name is what it is taken for.
"""

import difflib
import re
import warnings
from collections.abc import Collection, Iterable, Sequence

from ..algebra.fraction import Frac
from ..algebra.syntax import NAME
from ..errors import InputError, ReductionWarning, excerpt
from .names import FORM_NAME, KnownNames

_REGULATOR = re.compile(
    r"(?:inv)?(?:var)?(?:ep|eps|epsi|epsilon|[\u03b5\u03f5])_?(?:uv|ir|inv)?", re.IGNORECASE
)
_DIMENSION = re.compile(r"dd?|n?dims?|dimension_?", re.IGNORECASE)
_PRODUCT = re.compile(rf"({FORM_NAME})\.({FORM_NAME})")
#: With fewer arguments, a function of integers is as likely a colour factor as an integral.
_TELLING_INDICES = 3


class NameChecks:
    """Warns, or raises InputError without a place.

    `expanded` says that the result is expanded in eps, and `fixed` lists the names that get values.
    """

    def __init__(
        self, names: KnownNames, place: str, expanded: bool, fixed: Collection[str]
    ) -> None:
        self._names, self._place, self._expanded, self._fixed = names, place, expanded, fixed
        self._said: set[str] = set()
        #: Functions that pass through although they look like integrals.
        self.strange_heads: list[str] = []

    def warn(self, message: str) -> None:
        """Give a warning, once."""
        if message not in self._said:
            self._said.add(message)
            warnings.warn(f"{self._place}: {message}", ReductionWarning, stacklevel=1)

    def loop_momentum(self, name: str) -> None:
        """Refuse ``[k.p]`` and ``k_e``, and warn of ``kp``, for a loop momentum k."""
        names, keep = self._names, f"if it is a constant, give --rename '{name}={name}'"
        if name == "factor_":
            raise InputError("factor_ marks a factorised expression; Unfactorize it in FORM first")
        parts = re.findall(NAME, name) if name[0] == "[" else name.split("_")
        named = [names.renamed(part) for part in parts if part[:1].isalpha()]
        found = [part for part in named if part in names.integrated]
        if found and (name[0] == "[" or (len(named) == 2 and found[0] in names.momenta)):
            raise InputError(f"{name} seems to depend on {found[0]}, so write it out; {keep}")
        momenta = "|".join(map(re.escape, names.momenta))
        pair = re.fullmatch(rf"(?:sp|SP)?({momenta})(?:dot|Dot|[dDx])?({momenta})", name)
        if pair and names.integrated.intersection(pair.groups()):
            self.warn(f"{name} is taken for a constant, not for {pair[1]}.{pair[2]}; {keep}")
        elif re.fullmatch("Z[0-9]+_", name):
            self.warn(f"{name} is one of FORM's abbreviations, and is taken for a constant")

    def unknown_momentum(self, name: str) -> None:
        """Point out a vector whose square divides: it may be a loop momentum by another name."""
        if not self._names.is_constant(name):
            self.warn(
                f"{name} flows through a propagator, but is no momentum of the topology and is not "
                f"integrated over. If it should be, --rename it; if not, --rename '{name}={name}'"
            )

    def _stands_for(self, name: str) -> str | None:
        """Return "eps" or "d" for a name that is likely to be that under another spelling."""
        renamed = self._names.renamed(name)
        if renamed in ("d", "eps"):
            return renamed
        if renamed in self._names.known or self._names.is_constant(name):
            return None
        if _REGULATOR.fullmatch(name):
            return "eps"
        return "d" if _DIMENSION.fullmatch(name) else None

    def regulator(self, name: str) -> None:
        """Point out ``ep``, ``D`` and the like, also within a name such as ``[d-4]``."""
        for part in re.findall(NAME, name):
            if not (ours := self._stands_for(part)):
                continue
            cure = f"give --rename {name}={ours}" if part == name else "write it out"
            advice = f"If it depends on the dimension, {cure}; if not, --rename '{name}={name}'"
            if self._expanded:
                raise InputError(f"{name} would not be expanded by --eps-order. {advice}")
            self.warn(f"{name} is taken for a constant. {advice}")
            return

    def arguments(self, head: str, arguments: Sequence[str], inside: Collection[str]) -> None:
        """Point out what a function hides. `inside` has the names in its arguments."""
        names, text = self._names, ",".join(arguments)
        if head in names.project.parameters:
            self.warn(f"{head} is both a symbol and a function, which FORM forbids; see --rename")
        for name in inside:
            if "_" in name and name not in names.known and not names.is_constant(name):
                self.loop_momentum(name)
        parts = sorted({part for name in inside for part in re.findall(NAME, name)})
        shown = "a symbolic power" if head == "exp_" else f"{head}(...)"
        if self._expanded and any(map(self._stands_for, parts)):
            raise InputError(
                f"{shown} depends on the dimension, and would not be expanded by --eps-order. "
                f"To keep it as a factor of the series, give --rename '{head}={head}'"
            )
        products = [".".join(pair) for pair in _PRODUCT.findall(text)]
        self.values(f"the arguments of {head}", [*parts, *products])

    def values(self, holder: str, parts: Iterable[str]) -> None:
        """Point out names and scalar products that have a value, but cannot be given it."""
        names, kinematics = self._names, self._names.project.kinematics
        for part in parts:
            value = names.known.get(self._stands_for(part) or part)
            sides = [names.momenta[side] for side in part.split(".") if side in names.momenta]
            if len(sides) == 2:
                value = kinematics.scope.dot(*sides)
            if not isinstance(value, Frac):
                continue
            if any(kinematics.parameters[k] in self._fixed for k in value.variables()):
                self.warn(f"--at leaves {part} as it is in {holder}")
            elif value.is_number() and not sides:
                self.warn(f"the topology fixes {part}, but it stays as it is in {holder}")

    def numbered_line(self, name: str, is_line: bool) -> None:
        """Say how a name was taken that ``--write-families`` has also given to a line."""
        taken = "a constant, not for a line"
        if is_line:
            taken = "a line of the families, not for a constant"
        advice = f"For the line, write it out; for a constant, give --rename '{name}={name}'"
        self.warn(f"{name} is taken for {taken}. {advice}")

    def taken_to_commute(self, names: Sequence[str], where: str) -> None:
        """Say that some names were taken for symbols, although they stand as functions would."""
        self.warn(
            f"{excerpt(', '.join(names), 200)} stand {where}, and are taken to commute; "
            "give --function NAME for one that does not, or --rename NAME=NAME for one that does"
        )

    def integers(self, head: str, count: int) -> None:
        """Point out a function that has as many integers as an integral."""
        heads = self._names.heads
        if count != self._names.project.size or head.endswith("_") or head in self.strange_heads:
            return
        advice = f"if it is no integral, give --rename '{head}={head}'"
        if count >= _TELLING_INDICES and (close := difflib.get_close_matches(head, heads, 1)):
            cure = f"did you mean {close[0]!r}? Then give --rename {head}={close[0]}"
            raise InputError(f"unknown function {excerpt(head)}; {cure}; {advice}")
        self.strange_heads.append(head)
        if count >= _TELLING_INDICES:
            self.warn(f"{head} is no family, and passes through unreduced; {advice}")

    def scaleless_terms(self) -> None:
        """Say that terms were dropped for having loop momenta and no propagator."""
        cause = "a term has a loop momentum but no integral and no propagator"
        for head in self.strange_heads:
            raise InputError(
                f"{cause}. If {head} is a family, give --rename {head}=FAMILY; "
                f"if such terms are to vanish, --rename '{head}={head}'"
            )
        self.warn(f"{cause}, so it is scaleless and gives zero")
