"""Small families that tests write into a folder of their own."""

import yaml

_RING = {
    "name": "ring",
    "loop_momenta": ["k"],
    "external_momenta": ["p"],
    "invariants": ["s", "m2"],
    "scalar_products": {"p.p": "s"},
    "propagators": ["k^2-m2", "(k+p)^2-m2"],
}
# Its five-line sector has masters of degree 0 and 2, and none of degree 1.
_VERTEX = {
    "name": "vertex",
    "loop_momenta": ["a", "b"],
    "external_momenta": ["u", "v"],
    "invariants": ["s", "x", "y"],
    "scalar_products": {"u.u": 0, "v.v": 0, "u.v": "s/2"},
    "propagators": ["a^2-x", "(a+u)^2-x", "b^2-x", "(b+v)^2-x", "(a+b)^2-y"],
    "numerators": {"av": "a.v", "bu": "b.u"},
}
FAMILIES = {
    "vertex": _VERTEX,
    "vertex_equal": _VERTEX
    | {"invariants": ["s", "x"], "propagators": [*_VERTEX["propagators"][:4], "(a+b)^2-x"]},
    "ring": _RING,
    "massless_ring": _RING | {"invariants": ["s"], "propagators": ["k^2", "(k+p)^2"]},
    "greek": _RING | {"invariants": ["s", "μ"], "propagators": ["k^2-μ", "(k+p)^2-μ"]},
    "names": _RING
    | {
        "name": "m",
        "invariants": ["m", "I", "E"],
        "scalar_products": {"p.p": "E"},
        "propagators": ["k^2-m^2", "(k+p)^2-I"],
    },
    "tadpole": {
        "name": "tad",
        "loop_momenta": ["l"],
        "invariants": ["m2"],
        "propagators": ["l^2-m2"],
    },
    "triangle": {
        "name": "tri",
        "loop_momenta": ["l"],
        "external_momenta": ["p", "q"],
        "invariants": ["s"],
        "scalar_products": {"p.p": 0, "q.q": 0, "p.q": "s/2"},
        "propagators": ["l^2", "(l+p)^2", "(l-q)^2"],
    },
}


def family_file(folder, which, /, **changes):
    """Write one of `FAMILIES`, with some keys changed."""
    path = folder / f"{which}.yaml"
    text = yaml.safe_dump(FAMILIES[which] | changes, sort_keys=False, allow_unicode=True)
    path.write_text(text, encoding="utf-8")
    return path
