"""The names that a project gives a meaning to in an amplitude, after ``--rename``."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ..algebra import formula
from ..algebra.fraction import Frac
from ..algebra.syntax import NAME
from ..errors import InputError, excerpt
from ..formats.names import Spelling
from ..integrands.packing import numerator_name
from ..integrands.placing import is_new_family
from ..topology.model import Linear
from ..topology.project import Project
from ..topology.scope import Momentum, Value

#: A name in FORM: an identifier, or nearly anything in square brackets.
FORM_NAME = rf"(?:{NAME}+|\[[^\]\[;#`'\"\\]{{1,200}}+\])"
_BETWEEN_COMMAS = re.compile(r"(?:\[[^\]]*\]|[^,])+|^$")


def read_renames(given: str | Iterable[str] | Mapping[object, object] | None) -> dict[str, str]:
    """Read ``OLD=NEW`` texts, or a mapping.

    >>> read_renames(["ep=eps,D=d", "[1,2]=x"])
    {'ep': 'eps', 'D': 'd', '[1,2]': 'x'}
    """
    if isinstance(given, Mapping):
        given = [f"{old}={new}" for old, new in given.items()]
    texts = [given] if isinstance(given, str) else given or ()
    renames: dict[str, str] = {}
    for part in (part for text in texts for part in _BETWEEN_COMMAS.findall(str(text))):
        match = re.fullmatch(rf"\s*({FORM_NAME})\s*=\s*({FORM_NAME})\s*", part)
        if match is None:
            raise InputError(f"--rename: expected OLD=NEW with two names, found {excerpt(part)}")
        old, new = ("".join(name.split()) for name in match.groups())
        if renames.setdefault(old, new) != new:
            raise InputError(f"--rename: {old} is renamed twice, to {renames[old]} and to {new}")
    return renames


def read_functions(option: str, given: str | Iterable[str]) -> list[str]:
    """Read the names of ``--tensor`` or ``--function``, which may be joined by commas."""
    texts = [given] if isinstance(given, str) else given
    names = [name.strip() for text in texts for name in text.split(",")]
    for name in names:
        if not re.fullmatch(FORM_NAME, name):
            raise InputError(f"{option}: expected the name of a function, found {excerpt(name)}")
    return names


def _generated_names(project: Project) -> set[str]:
    """Return the names that ``--write-families`` gave to lines, and that no user has given."""
    ours, theirs = set[str](), set[str]()
    for family in project.families:
        names = {*family.line_names, *(f"D{k + 1}" for k in range(family.size))}
        if project.is_lone or not is_new_family(project, family):
            theirs |= names
            continue
        products = {numerator_name(family, dot) for dot in family.products}
        # The first release called the numerators n1, n2, ...
        ours |= {name for name in names if name in products or re.fullmatch("[Dn][0-9]+", name)}
    return ours - theirs


class KnownNames:
    """Each name as the topology file has it, as FORM spells it, and in square brackets."""

    def __init__(self, project: Project, rename: Mapping[str, str], numbered_lines: bool) -> None:
        self.project, self.rename = project, rename
        spelling = Spelling.of(project)
        #: The number of the family behind each head.
        self.heads = {
            name: number
            for number, (family, head) in enumerate(zip(project.families, spelling.heads))
            for plain in (head, family.name)
            for name in (plain, f"[{plain}]")
        }
        meaning = self._meanings()
        ours = _generated_names(project)
        #: Lines that ``--write-families`` has numbered. A user's symbol may be called so too.
        self.generated = {name for name in ours if "_" not in name and not self.is_constant(name)}
        hidden = ours - self.generated if numbered_lines else ours
        meaning = {name: value for name, value in meaning.items() if name not in hidden}
        spelt = {name: spelling.names.get(name, name.replace("_", "")) for name in meaning}
        originals = {f"[{name}]": name for name in meaning}
        originals |= {spelt[name]: name for name in meaning} | {name: name for name in meaning}
        #: None stands for a line that differs from one family to another.
        self.known = {alias: meaning[name] for alias, name in originals.items()}
        self.momenta = {n: v for n, v in self.known.items() if isinstance(v, Momentum)}
        #: FORM's spelling of the independent momenta, in their order.
        self.independent = [spelt[name] for name in project.kinematics.momenta]
        #: How the result has each momentum and each invariant.
        self.written = {alias: spelt[name] for alias, name in originals.items()}
        #: The names of all that depends on a loop momentum.
        self.integrated = set(filter(self._is_integrated, self.known))

    def _meanings(self) -> dict[str, Value | None]:
        """Return the kinematics' names, and those of lines on which all families agree."""
        project = self.project
        kinematics = project.kinematics
        meaning: dict[str, Value | None] = dict(kinematics.scope.names)
        if project.families == (kinematics,):
            return meaning
        for name in (*kinematics.line_names, *(f"D{k + 1}" for k in range(project.size))):
            meaning.pop(name, None)
        lines: dict[str, Linear] = {}
        for family in project.families:
            named = [(f"D{k + 1}", line) for k, line in enumerate(family.lines)]
            named += [*zip(family.line_names, family.lines), *family.shorthands.items()]
            for name, line in named:
                if lines.setdefault(name, line) != line:
                    meaning[name] = None
                elif name not in meaning:
                    meaning[name] = kinematics.linear_formula(line)
        return meaning

    def _is_integrated(self, name: str) -> bool:
        value, loops = self.known[name], self.project.kinematics.loops
        if isinstance(value, Momentum):
            return any(i < loops and c for i, c in value.components.items())
        return not isinstance(value, Frac)

    def renamed(self, name: str) -> str:
        """Apply ``--rename``."""
        return self.rename.get(name, name)

    def is_constant(self, name: str) -> bool:
        """Tell whether the user has said, by ``--rename NAME=NAME``, that a name hides nothing."""
        return self.rename.get(name) == name

    def momentum(self, text: str) -> dict[str, Frac]:
        """Read a sum of vectors, as the coefficients of independent momenta and unknown names."""
        vectors, kinematics = list(self.independent), self.project.kinematics
        values: dict[str, Value] = {}

        def placeholder(match: re.Match[str]) -> str:
            name = self.renamed(match[0])
            if name not in self.known and name not in vectors:
                vectors.append(name)
            value = self.known.get(name)
            if name not in self.known:
                value = Momentum({vectors.index(name): kinematics.one})
            if not isinstance(value, Frac | Momentum):
                raise InputError(name)
            values[f"v{len(values)}"] = value
            return f" v{len(values) - 1}"

        def refuse(_: object) -> formula.Formula:
            raise InputError(text)

        try:
            plain = re.sub(FORM_NAME, placeholder, text)
            scope = replace(kinematics.scope, names=values, product=refuse)
            parts = scope.momentum(plain).components
        except InputError:
            raise InputError(f"{excerpt(text)} is no sum of momenta") from None
        return {vectors[i]: c for i, c in sorted(parts.items()) if isinstance(c, Frac) and c}
