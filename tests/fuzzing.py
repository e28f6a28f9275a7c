"""Random texts for the property tests of parsers."""

from hypothesis import strategies as st

HOSTILE = [
    "#system ls",
    "`x'",
    ";",
    ".end",
    "__import__",
    '"',
    "\\",
    "\0",
    "\n",
    "$x",
    "9" * 30,
    "\u00b2",
]


def soup(*words):
    pieces = (
        st.sampled_from([*words, *"+-*/^().,[]{} 012", "**"])
        | st.sampled_from(HOSTILE)
        | st.characters()
    )
    return st.lists(pieces, max_size=12).map("".join)


def trees(*leaves):
    def grow(parts):
        binary = st.tuples(parts, st.sampled_from("+-*/"), parts).map("".join)
        power = st.tuples(parts, st.sampled_from(["^2", "^3", "^-1", "^(-2)", "^0"])).map(
            lambda p: f"({p[0]}){p[1]}"
        )
        return binary | power | parts.map("({})".format) | parts.map("-{}".format)

    return st.recursive(st.sampled_from(leaves), grow, max_leaves=8)
