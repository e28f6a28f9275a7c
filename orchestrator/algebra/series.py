"""Laurent series of a fraction in its first variable."""

from flint import fmpq_mpoly

from .fraction import Frac, total


def _by_power(polynomial: fmpq_mpoly) -> dict[int, Frac]:
    groups: dict[int, dict[tuple[int, ...], object]] = {}
    for (power, *rest), value in polynomial.terms():
        groups.setdefault(int(power), {})[0, *rest] = value
    return {power: Frac(polynomial.context().from_dict(terms)) for power, terms in groups.items()}


def laurent_series(value: Frac, order: int) -> dict[int, Frac]:
    """Return the coefficient of each power up to `order`."""
    top, bottom = _by_power(value.num), _by_power(value.den)
    pole = min(bottom)
    series: dict[int, Frac] = {}
    # Each coefficient follows from one power of eps in top = bottom * series.
    for k in range(min(top, default=order + pole + 1) - pole, order + 1):
        known = [-c * series[k + pole - j] for j, c in bottom.items() if k + pole - j in series]
        series[k] = total([top.get(k + pole, value * 0), *known]) / bottom[pole]
    return series
