"""Finished reductions in the cache. A hit needs neither FORM nor the solver's imports."""

from functools import cache

from ..algebra.fraction import Frac
from ..runtime.cache import Store
from ..runtime.settings import Settings
from .fixed_values import warn_of_integer_dimension
from .request import Outcome, Request


def outcome_of(request: Request, settings: Settings) -> Outcome:
    """Return the stored outcome of a request, or else solve it and store that."""
    topology = request.topology
    warn_of_integer_dimension(topology, request.at)
    store = Store(settings.cache, topology.fingerprint, not (settings.keep_form or request.proof))
    targets = [(target.base, target.factor) for target in request.targets]
    options = sorted(request.at.items()), list(request.preferred), request.modulus
    key = settings.key, settings.arithmetic, settings.identities, targets, options
    if (data := store.load("result", key)) is not None:
        read = cache(lambda text: Frac.from_key(len(topology.parameters), text))
        terms = [{tuple(m): read(text) for m, text in found} for found in data["terms"]]
        return Outcome(request, settings.top_sector, list(map(tuple, data["masters"])), terms)

    from .attempts import solve

    outcome = solve(request, settings)
    if outcome.settled:

        def entry() -> object:
            written = [[(m, value.key) for m, value in found.items()] for found in outcome.terms]
            return {"masters": outcome.masters, "terms": written}

        store.save("result", key, entry)
    return outcome
