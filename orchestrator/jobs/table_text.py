"""The files that Kira writes under ``results/``, in its layouts and one rule at a time.

>>> rules = [("bub[1,0]", []), ("bub[2,1]", [("bub[1,1]", "(3-d)/s")])]
>>> print("".join(table_pieces("kira2file", rules)).rstrip())
bub[1,0]*(-1)
<BLANKLINE>
bub[2,1]*(-1)
bub[1,1]*((3-d)/s)
"""

from collections.abc import Iterable, Iterator, Sequence

#: Each kind of export, with the end of its files' names.
SUFFIXES = {"kira2math": ".m", "kira2form": ".inc", "kira2formfill": ".h", "kira2file": ".kira"}
#: The exports for FORM, with the word that begins a rule.
FORM_STATEMENTS = {"kira2form": "id", "kira2formfill": "Fill"}
#: An integral, and the master and the coefficient of each of its terms.
Rule = tuple[str, Sequence[tuple[str, object]]]


def table_pieces(kind: str, rules: Iterable[Rule]) -> Iterator[str]:
    """Write an exported table."""
    yield "{\n" * (kind == "kira2math")
    for i, (integral, terms) in enumerate(rules):
        if kind == "kira2file":
            yield f"{integral}*(-1)\n" + "".join([f"{m}*({c})\n" for m, c in terms]) + "\n"
            continue
        right = "".join([f" + {m}*({c})\n" for m, c in terms]) or " + 0\n"
        if kind == "kira2math":
            yield ",\n" * (i > 0) + f"{integral} -> \n{right}"
        else:
            yield "\n" * (i > 0) + f"{FORM_STATEMENTS[kind]} {integral} = \n{right};\n"
    yield "}\n" * (kind == "kira2math")


def masters_text(masters: Sequence[tuple[str, int]]) -> str:
    """Write integrals one on a line, each with its sector as a comment."""
    left = max((len(text) for text, _ in masters), default=0)
    right = max((len(str(sector)) for _, sector in masters), default=0)
    return "".join(f"{text:{left}} # {sector:{right}}\n" for text, sector in masters)


def point_text(values: Sequence[int], rules: Iterable[Rule]) -> str:
    """Write the rules at one numerical point."""
    texts = (
        f"{integral} ->\n" + ("".join([f" + {m}*{c}\n" for m, c in terms]) or "0\n")
        for integral, terms in rules
    )
    return "{{" + ", ".join(map(str, values)) + "},\n{" + ",\n".join(texts) + "}}"
