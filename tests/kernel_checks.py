"""What the tests of kernels against naive versions share."""

import functools

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st

from orchestrator.kernels.kernel import Kernel
from orchestrator.kernels.language import PRIME
from orchestrator.kernels.modular import sampling_primes

SAMPLING = next(sampling_primes())
#: A prime of sampling, and the largest that lanes allow.
lane_primes = st.sampled_from([SAMPLING, 2**49 - 81])
quick = settings(max_examples=40)


def name_of(kernel):
    return f"{kernel.function.__module__.rpartition('.')[2]}.{kernel.function.__name__}"


def covers(*names):
    """Mark the naive test of some kernels, each as "module.function". It must really run them."""

    def reached(kernel):
        return {name_of(kernel)}.union(*map(reached, kernel.helpers()))

    def decorate(test):
        @functools.wraps(test)
        def run(**fixtures):
            called, call = set(), Kernel.__call__
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(Kernel, "__call__", lambda k, *a: called.add(k) or call(k, *a))
                test(**fixtures)
            assert set(names) <= set().union(*map(reached, called))

        return run

    return decorate


def between(low, high):
    """Draw from a whole range, and often its ends and the numbers near zero."""
    special = [n for n in (0, 1, -1, low, high, low + 1, high - 1) if low <= n <= high]
    anywhere = st.randoms(use_true_random=True).map(lambda draw: draw.randint(low, high))
    return st.sampled_from(special) | anywhere


words = between(-(2**63), 2**63 - 1)
residues = between(0, PRIME - 1)
seeds = st.integers(0, 2**32).map(np.random.default_rng)


def filled(generator, shape, low, high):
    """Do what `between` does, for an array too large to be drawn entry by entry."""
    special = generator.choice([low, high, max(low, 0), max(low, -1), min(high, 1)], shape)
    anywhere = generator.integers(low, high, shape, endpoint=True)
    return np.where(generator.random(shape) < generator.random(), special, anywhere)


def array(values):
    return np.array(values, np.int64)


def exact(values):
    """Return the entries of an array of whole numbers as Python's integers."""
    return values.astype(np.int64).astype(object)
