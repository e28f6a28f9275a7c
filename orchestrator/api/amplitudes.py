"""`apply` and `form_procedure`: reductions for expressions that stay in FORM."""

import contextlib
import math
import os
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TextIO, Unpack

from ..algebra.polynomial import Monomial, Polynomial, monomials_of_degree
from ..algebra.syntax import Text
from ..amplitudes.amplitude import Amplitude
from ..amplitudes.form_amplitude import FormAmplitude
from ..amplitudes.procedure import procedure_text
from ..amplitudes.python_amplitude import PythonAmplitude
from ..amplitudes.reader import read_amplitude
from ..amplitudes.writer import amplitude_lines
from ..errors import InputError
from ..expansion.targets import Target
from ..form.session import FormSession
from ..formats.files import check_writable, replacing
from ..formats.targets import read_masters
from ..reduction.request import Request
from ..reduction.result_cache import outcome_of
from ..topology.model import Topology, index_text, lines_of
from ..topology.sectors import Sectors
from .options import Call, Options, PathLike
from .reductions import as_texts

_LARGEST_ORDER = 100
_MOST_INTEGRALS = 1_000_000


def _table(
    call: Call, integrals: Sequence[Monomial], preferred: Sequence[Monomial]
) -> dict[Monomial, Polynomial]:
    targets = [Target(index_text(integral), integral) for integral in sorted(integrals)]
    outcome = outcome_of(Request(call.topology, targets, call.at, preferred), call.settings)
    return {target.base: terms for target, terms in zip(targets, outcome.terms)}


def apply(
    topology: Topology | PathLike,
    expression: PathLike,
    output: PathLike | TextIO,
    *,
    eps_order: int | None = None,
    masters: Iterable[object] | None = None,
    **options: Unpack[Options],
) -> None:
    """Reduce the sum of integrals in a FORM file, and write it to a file or an open text stream.

    With `eps_order` the coefficients are expanded in eps, up to that power.
    """
    call = Call.of(topology, options)
    settings, special = call.settings, call.topology.specialise(call.invariants)
    preferred = read_masters(call.topology, as_texts(masters or []))
    if eps_order is not None and abs(eps_order) > _LARGEST_ORDER:
        raise InputError(f"--eps-order: {eps_order} exceeds the limit of {_LARGEST_ORDER}")
    if eps_order is not None and (0 in call.at or call.notation.dimension != "eps"):
        raise InputError(
            "--eps-order needs a symbolic eps: leave out --dimension d, and eps in --at"
        )
    if isinstance(output, str | os.PathLike):
        check_writable(Path(output))
    with contextlib.ExitStack() as stack:
        amplitude: Amplitude
        settings.progress("reading", 0, 1)
        if settings.engine == "form":
            session = stack.enter_context(
                contextlib.closing(FormSession(settings.keep_form, settings.jobs))
            )
            source, symbols = read_amplitude(
                call.topology, call.at, Path(expression), session.folder
            )
            amplitude = FormAmplitude(special, source, session)
        else:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="direct-ibp-")))
            source, symbols = read_amplitude(call.topology, call.at, Path(expression), folder)
            amplitude = PythonAmplitude(special, source)
        settings.progress("collecting", 0, 1)
        integrals = amplitude.collect()
        for integral in integrals:
            special.check_integral(integral, Text(index_text(integral), source.place))
        table = _table(call, integrals, preferred)
        settings.progress("inserting", 0, 1)
        lines = amplitude_lines(call.notation, amplitude.insert(table), symbols, eps_order)
        if not isinstance(output, str | os.PathLike):  # A stream gets nothing until all is there.
            whole = stack.enter_context(tempfile.TemporaryFile("w+", encoding="utf-8"))
            whole.writelines(lines)
            whole.seek(0)
            shutil.copyfileobj(whole, output)
        else:
            with replacing(Path(output)) as stream:
                stream.writelines(lines)


def form_procedure(
    topology: Topology | PathLike,
    *,
    rank: int,
    dots: int = 0,
    masters: Iterable[object] | None = None,
    **options: Unpack[Options],
) -> str:
    """Return a FORM procedure that reduces all integrals up to a rank and a number of dots."""
    call = Call.of(topology, options)
    family, size = call.topology, call.topology.size
    if not (0 <= rank <= 1000 and 0 <= dots <= 1000):
        raise InputError("--rank and --dots must be from 0 to 1000")
    alive = [
        s
        for s in Sectors(family).nonzero
        if not call.settings.top_sector or s in family.top_sectors
    ]
    counts = [(sector.bit_count(), size - sector.bit_count()) for sector in alive]
    if (
        sum(math.comb(a + dots, dots) * math.comb(b + rank, rank) for a, b in counts)
        > _MOST_INTEGRALS
    ):
        raise InputError(
            f"--rank {rank} --dots {dots}: more integrals than the limit of {_MOST_INTEGRALS}"
        )
    integrals = []
    for sector in alive:
        lines, corner = lines_of(sector), family.corner(sector)
        others = [k for k in range(size) if k not in lines]
        raised = [m for d in range(dots + 1) for m in monomials_of_degree(size, lines, d)]
        numerators = [m for d in range(rank + 1) for m in monomials_of_degree(size, others, d)]
        integrals += [
            tuple(c - a + b for c, a, b in zip(corner, r, n)) for r in raised for n in numerators
        ]
    table = _table(call, integrals, read_masters(family, as_texts(masters or [])))
    return procedure_text(call.notation, table, alive, call.at, {"rank": rank, "dots": dots})
