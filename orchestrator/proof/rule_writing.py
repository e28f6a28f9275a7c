"""Writing rules with their proof. ``docs/rules.md`` has the format."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from ..formats.reports.rules import RulesView
from .writing import proof_data


def digest_of(data: Mapping[str, Any]) -> str:
    """Hash all that is needed to apply some rules. That shows an edit, but not a forgery."""
    stated = {key: value for key, value in data.items() if key not in ("digest", "proof")}
    parts = [stated, *(data["proof"].get(key) for key in ("topology", "at", "orders"))]
    # The keys are not sorted: the order of numerators and of families has a meaning.
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()


def rules_data(view: RulesView) -> dict[str, object]:
    """Write a set of rules as data for JSON."""
    notation, found = view.notation, view.found
    conjugates = [rule.conjugates for rule in view.rules]
    notations = [notation.left_side(rule.region)[0] for rule in view.rules]
    proof = proof_data(notation, conjugates, found.at, notations=notations)
    orders = []
    for sector, own in found.sectors.items():
        named = notation.integral_data(found.project.corner(sector))
        weights = list(map(list, own.order))
        orders.append({"sector": named.pop("integral"), **named, "weights": weights})
    data = view.statement() | {"digest": "", "proof": proof | {"orders": orders}}
    return data | {"digest": digest_of(data)}
