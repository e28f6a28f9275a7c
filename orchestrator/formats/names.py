"""A topology's names as FORM and Mathematica can take them.

Neither language allows an underscore or one name for two things, and Mathematica has a meaning
for ``I``, ``E`` and others. A name that is taken gets an ``x`` at its end:

>>> plain_names(["m_1", "m1", "I"], taken={"I"})
{'m1': 'm1', 'm_1': 'm1x', 'I': 'Ix'}
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from ..algebra.polynomial import Monomial
from ..algebra.printing import fraction_text
from ..topology.model import Topology
from ..topology.project import COMBINATION, Project, as_project

_FORM_NAMES = frozenset(("num", "den"))
#: Mathematica's own names that have a value, or that a symbol or a family might well be given.
_MATHEMATICA_WORDS = """
    C D E I K N O Pi Degree Infinity ComplexInfinity Indeterminate Undefined EulerGamma Catalan
    GoldenRatio GoldenAngle Glaisher Khinchin True False Null None All Automatic Now Today
    Red Green Blue Black White Gray Cyan Magenta Yellow Brown Orange Pink Purple
    Top Bottom Left Right Up Down Front Back Center Large Medium Small Tiny Thick Thin Full
    Gamma Beta Zeta Re Im Arg Abs Sign Log Exp Sqrt Sin Cos Tan Cot Sec Csc Sinh Cosh Tanh Erf
    Min Max Mod Sum Product Plus Times Power Dot Cross Det Tr Dt Div Curl Grad Norm Mean Total
    If Do Or And Not For On Off In Out Set Get Put Map List Table Array Range Part First Last Rest
    Most Head Level Length Order Root Series Limit Integrate Integer Real Complex Rational Number
    Factor Prime Scale Line Point Circle Disk Ball Sphere Cube Cone Square Triangle Rectangle
    Polygon Pyramid Prism Tetrahedron Diamond Star Graph Tree Sunrise Sunset Area Volume Inner Outer
"""
_TAKEN = {"form": _FORM_NAMES, "mathematica": _FORM_NAMES | set(_MATHEMATICA_WORDS.split())}


def _plain(name: str) -> str:
    plain = "".join(c if c.isascii() else f"U{ord(c):x}" for c in name if c != "_")
    return plain if plain[:1].isalpha() else f"x{plain}"


def plain_names(names: Iterable[str], taken: Collection[str]) -> dict[str, str]:
    """Spell names in ASCII, without underscores, distinct, and as none of `taken`."""
    given = list(names)
    spelt = {name: name for name in given if _plain(name) == name and name not in taken}
    for name in given:
        if name not in spelt:
            plain = _plain(name)
            while plain in spelt.values() or plain in taken:
                plain += "x"
            spelt[name] = plain
    return spelt


@dataclass(frozen=True)
class Spelling:
    """The head of each family's integrals, and a project's other names, in one language."""

    project: Project
    language: str
    heads: list[str]
    names: Mapping[str, str]

    @staticmethod
    def of(given: Topology | Project, language: str = "form") -> "Spelling":
        """Spell for "form" or "mathematica". The families have the first claim to a name."""
        project = as_project(given)
        taken = _TAKEN[language] | ({COMBINATION} if project.combinations else set())
        families = [family.name for family in project.families]
        spelt = plain_names(families, {*taken, "d", "eps"})
        heads = [spelt[name] for name in families]
        kinematics = project.kinematics
        roots = {kinematics.parameters[k]: square for k, square in kinematics.roots.items()}
        names = plain_names((n for n in kinematics.scope.names if n not in roots), {*taken, *heads})
        symbols = [names.get(name, "") for name in kinematics.parameters]
        layout = "sqrt_({})" if language == "form" else "Sqrt[{}]"
        names |= {name: layout.format(fraction_text(x, symbols)) for name, x in roots.items()}
        return Spelling(project, language, heads, names)

    @property
    def head(self) -> str:
        """The head of the first family."""
        return self.heads[0]

    def integral(self, monomial: Monomial) -> str:
        """Write one of the project's integrals as a function."""
        family, own = self.project.split(monomial)
        if family < len(self.heads):
            head, indices = self.heads[family], ",".join([str(-exponent) for exponent in own])
        else:
            head, indices = COMBINATION, str(self.project.combination_number(monomial))
        return f"{head}({indices})" if self.language == "form" else f"{head}[{indices}]"

    def each(self, names: Iterable[str]) -> list[str]:
        """Spell some of the topology's names."""
        return [self.names[name] for name in names]

    def notes(self, names: Iterable[str]) -> list[str]:
        """Explain the heads and those of `names` that lost more than their underscores."""
        pairs = [(head, family.name) for head, family in zip(self.heads, self.project.families)]
        pairs += [(self.names[name], name) for name in names if name.isidentifier()]
        notes = [
            f"{new} stands for {old.encode('ascii', 'backslashreplace').decode()}."
            for new, old in pairs
            if not old.isascii()
        ]
        taken = [new for new, old in pairs if old.isascii() and new != old.replace("_", "")]
        if taken:
            notes.append(f"An x was added to make these names usable: {', '.join(taken)}.")
        return notes
