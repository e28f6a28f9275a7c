"""`verify`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Unpack

from ..proof.checking import Refuted
from ..proof.claims import check_certificate
from ..proof.reading import read_certificate
from .options import Options, PathLike, read_settings


@dataclass(frozen=True)
class Verdict:
    """True if a certificate proves its results. `message` says what is proved, or what fails.

    For rules that are proved, `complete` says whether they leave only the masters. Else it is None.
    """

    proved: bool
    message: str
    complete: bool | None = field(default=None, kw_only=True)

    def __bool__(self) -> bool:
        return self.proved


def verify(certificate: Mapping[str, Any] | PathLike, **options: Unpack[Options]) -> Verdict:
    """Check a certificate, given as a file or as data, by expanding its conjugates again."""
    settings = read_settings(options)
    place = "certificate" if isinstance(certificate, Mapping) else os.fspath(certificate)
    try:
        data = certificate if isinstance(certificate, Mapping) else read_certificate(Path(place))
        message = check_certificate(data, place, settings)
        return Verdict(True, message, complete=data["complete"] if "rules" in data else None)
    except Refuted as failure:
        return Verdict(False, f"{place} is not a proof: {failure}")
