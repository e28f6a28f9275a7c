"""Small projects that tests write into a folder of their own."""

import yaml

_SELF_ENERGY = {
    "name": "self_energy",
    "loop_momenta": ["k", "l"],
    "external_momenta": ["p"],
    "invariants": ["s", "m2"],
    "scalar_products": {"p.p": "s"},
}
FAMILIES = {
    "sun": {
        "propagators": ["k^2-m2", "l^2-m2", "(k+l+p)^2"],
        "numerators": {"kp": "k.p", "lp": "l.p"},
    },
    # The same diagram with another routing, order of lines and sign.
    "moon": {
        "propagators": ["k^2", "m2-(k-l)^2", "(l-p)^2-m2"],
        "numerators": {"kp": "k.p", "ll": "l^2"},
    },
    # This has the sunrise as a subsector, twice.
    "kite": {"propagators": ["k^2-m2", "(k+p)^2-m2", "l^2-m2", "(l+p)^2-m2", "(k-l)^2"]},
    "massless": {
        "propagators": ["k^2", "l^2", "(k+l+p)^2"],
        "numerators": {"kp": "k.p", "lp": "l.p"},
    },
}


def project_file(folder, *names, **changes):
    """Write some of `FAMILIES` as a project. `changes` has further keys for some of them."""
    families = {name: FAMILIES.get(name, {}) | changes.get(name, {}) for name in names}
    path = folder / f"{'_'.join(names) or 'kinematics'}.yaml"
    path.write_text(yaml.safe_dump(_SELF_ENERGY | {"families": families}, sort_keys=False))
    return path
