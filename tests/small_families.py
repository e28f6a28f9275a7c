"""One-loop families that tests write into a folder of their own."""

import yaml

_RING = {
    "name": "ring",
    "loop_momenta": ["k"],
    "external_momenta": ["p"],
    "invariants": ["s", "m2"],
    "scalar_products": {"p.p": "s"},
    "propagators": ["k^2-m2", "(k+p)^2-m2"],
}
FAMILIES = {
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
