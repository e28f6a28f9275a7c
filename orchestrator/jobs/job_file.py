"""Kira's job files, as plain values. What their names and sectors mean is left to `jobs`."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from ..algebra.syntax import Text
from ..errors import InputError, excerpt, suggestion
from ..formats.document import Node, first_entries, known_entries, read_document, warn_at
from .entries import (
    ListEntry,
    RangeEntry,
    listed,
    read_entries,
    read_old_seeds,
    read_range,
)
from .table_text import SUFFIXES

_NO_EQUATIONS = "no system of equations is written out here"
_OTHER_SECTORS = "our masters may stand in other sectors and another order than Kira's"
#: Keys and kinds of jobs that would change the result, each with what to do instead.
LACKING = {
    "reduce_user_defined_system": "only the identities of the families are solved",
    "input_system": "only the identities of the families are solved",
    "merge": "there are no databases to merge; reduce in one job, with --jobs or --scheduler",
    "dgl": "use the command differential-equations",
    "select_masters_reduction": f"{_OTHER_SECTORS}; remove the key to get all of them",
    "set_zero_sectors": f"{_OTHER_SECTORS}; use cut_propagators or zero_sectors",
    "generate_input": _NO_EQUATIONS,
    "amplitude_translate": "use the command apply",
    "create_denominator_database": "no database is written here",
}
#: Keys that only steer Kira's own solver, or that Kira ignores itself.
_WITHOUT_EFFECT = """
    insert_prefactors truncate_sp truncate_more truncate_more_dots lorenz_invariance
    iterative_reduction factor_scan algebraic_reconstruction pyred_database conditional data_file
    symbols_2_nums weight_notation write_numerical_system
""".split()  # noqa: SIM905
#: Each stage, with what it takes besides true and false.
_STAGES = {
    "run_symmetries": (),
    "run_initiate": ("masters", "input"),
    "run_triangular": ("sectorwise",),
    "run_back_substitution": (),
    "run_firefly": ("back",),
}
_BASIS_KEYS = ("select_masters", "preferred_masters", "extra_relations", "check_masters")
_OPTIONAL = ("select_optional_list", "select_optional_recursively")
_SELECTION_KEYS = ("select_mandatory_list", "select_mandatory_recursively", *_OPTIONAL)
_REDUCTION_KEYS = (
    *("reduce", "reduce_automatic", "sector_selection", "identities", "select_integrals"),
    *("integral_ordering", "numerical_points", "alt_dir"),
    *_BASIS_KEYS,
    *_STAGES,
    *_WITHOUT_EFFECT,
)
_SWITCHES = dict.fromkeys(("true", "yes", "on", "y", "1"), "true")
_SWITCHES |= dict.fromkeys(("false", "no", "off", "n", "0"), "false")


@dataclass(frozen=True)
class ReductionJob:
    """A ``reduce_sectors`` job. Files are named as it names them."""

    place: str
    seeds: list[RangeEntry]
    #: Whether the selection stands in for the seeds.
    automatic: bool
    selection: list[RangeEntry | ListEntry]
    preferred: Text | None
    check_masters: bool
    relations: Text | None
    ordering: int
    points: Text | None
    points_per_file: int
    alt_dir: Text | None
    #: What its stages come to: whether the masters are listed, and the coefficients are wanted.
    lists_masters: bool
    solves: bool


@dataclass(frozen=True)
class ExportJob:
    """A job of one of the kinds in `SUFFIXES`."""

    place: str
    kind: str
    targets: list[RangeEntry | ListEntry]
    reconstruct_mass: bool
    alt_dir: Text | None


def read_jobs(path: Path) -> tuple[list[ReductionJob], list[ExportJob]]:
    """Read a job file. As in Kira, the reductions come first however the jobs are listed."""
    document = read_document(path)
    if not document.is_mapping or "jobs" not in first_entries(document, "jobs"):
        raise InputError(f"{path}: no Kira job file: the key 'jobs' is missing")
    kinds, reductions, exports = ("reduce_sectors", *SUFFIXES), [], []
    for entry in known_entries(document, path.name, ("jobs",))["jobs"].items("jobs"):
        if not entry.is_mapping:
            warn_at(entry.place, "jobs: this entry is ignored, as in Kira; it has no kind")
            continue
        entries = first_entries(entry, "jobs")
        for kind, body in entries.items():
            if kind == "reduce_sectors":
                reductions.append(_reduction(body, kind.place))
            elif kind in SUFFIXES:
                exports.append(_export(kind, body))
            elif entries.keys() & set(kinds) and kind not in ("merge", "dgl"):
                hint = "indent it further than the kind of its job"
                warn_at(kind.place, f"{kind} is ignored, as in Kira; {hint}")
            elif kind in LACKING:
                raise _lacking(kind)
            else:
                hint = suggestion(kind, kinds)
                warn_at(kind.place, f"the job {excerpt(kind)} is ignored, as in Kira{hint}")
    if not reductions and not exports:
        raise InputError(f"{path}: holds no job to run")
    return reductions, exports


def _lacking(key: Text) -> InputError:
    return InputError(f"{key.place}: {key} is not supported: {LACKING[key]}")


def _keys(node: Node | None, what: str, known: Collection[str]) -> dict[str, Node]:
    """Return the keys that have a value. Any that is unknown, or that we lack, is an error."""
    entries = {} if node is None else first_entries(node, what)
    for key, value in entries.items():
        if key in LACKING:
            if value.value and _SWITCHES.get(str(value.value).lower()) != "false":
                raise _lacking(key)
        elif key not in known:
            raise InputError(f"{key.place}: unknown key {excerpt(key)}{suggestion(key, known)}")
    return {key: value for key, value in entries.items() if value.value is not None}


def _switch(keys: Mapping[str, Node], key: str, others: Collection[str] = ()) -> str:
    """Return "true", "false" or one of some other words."""
    word = keys[key].text(key).lower() if key in keys else "false"
    if word not in (*_SWITCHES, *others):
        choices = ", ".join(("true", "false", *others))
        raise keys[key].fault(f"{key}: {excerpt(word)} is not one of {choices}")
    return _SWITCHES.get(word, word)


def _text(keys: Mapping[str, Node], key: str) -> Text | None:
    return keys[key].text(key) if key in keys else None


def _stages(keys: Mapping[str, Node]) -> tuple[bool, bool]:
    """Tell whether a job lists masters, and whether it solves."""
    stages = {key: _switch(keys, key, others) for key, others in _STAGES.items()}
    if stages["run_initiate"] == "input":
        raise keys["run_initiate"].fault(f"run_initiate: input is not supported: {_NO_EQUATIONS}")
    on = {key for key, word in stages.items() if word != "false"} or set(_STAGES)
    on |= keys.keys() & {"numerical_points"}
    solves = bool(on & {"run_back_substitution", "run_firefly", "numerical_points"})
    return on != {"run_symmetries"}, solves and stages["run_initiate"] != "masters"


def _seeds(keys: Mapping[str, Node], place: str) -> list[RangeEntry]:
    seeds = [read_range(node, "reduce") for node in listed(keys.get("reduce"), "reduce")]
    sectors, identities = (
        listed(_keys(keys.get(outer), outer, (inner,)).get(inner), inner)
        for outer, inner in (("sector_selection", "select_recursively"), ("identities", "ibp"))
    )
    if bool(sectors) != bool(identities):
        warn_at(place, "sector_selection and identities are ignored unless both are given")
    return [*seeds, *read_old_seeds(sectors, identities)]


def _points(node: Node | None) -> tuple[Text | None, int]:
    key, count = "points_per_output_file", 1000
    if node is None or not node.is_mapping:
        return None if node is None else node.text("numerical_points"), count
    keys = known_entries(node, "numerical_points", ("file", key))
    if "file" not in keys:
        raise node.fault("numerical_points: the key 'file' is missing")
    if key in keys and (count := keys[key].integer(key)) < 1:
        raise keys[key].fault(f"{key}: must be at least 1")
    return keys["file"].text("file"), count


def _reduction(body: Node, place: str) -> ReductionJob:
    keys = _keys(body, "reduce_sectors", _REDUCTION_KEYS)
    inner = _keys(keys.get("select_integrals"), "select_integrals", _SELECTION_KEYS + _BASIS_KEYS)
    for key in (*_OPTIONAL, "check_masters"):
        if key in inner:
            hint = "; move it out of select_integrals" * (key == "check_masters")
            warn_at(inner[key].place, f"{key} is ignored here, as in Kira{hint}")
    files, ranges = _SELECTION_KEYS[:2]
    selection = [
        *read_entries(inner.get(files), files, ranges=False, lists=True),
        *read_entries(inner.get(ranges), ranges, ranges=True, lists=False),
    ]
    named = [_text(where, key) for where in (keys, inner) for key in _BASIS_KEYS[:2]]
    preferred = next(filter(None, reversed(named)), None)
    for file in named:
        if file and file != preferred:
            warn_at(file.place, f"{excerpt(file)} is ignored, as in Kira, for {preferred!r}")
    check_masters = _switch(keys, "check_masters") == "true"
    if check_masters and not preferred:
        raise keys["check_masters"].fault("check_masters: needs preferred_masters")
    ordering = keys.get("integral_ordering", Node("1", place))
    if not 1 <= ordering.integer("integral_ordering") <= 8:
        raise ordering.fault("integral_ordering: must be 1 to 8")
    points, points_per_file = _points(keys.get("numerical_points"))
    lists_masters, solves = _stages(keys)
    return ReductionJob(
        place=place,
        seeds=_seeds(keys, place),
        automatic=_switch(keys, "reduce_automatic") == "true",
        selection=selection,
        preferred=preferred,
        check_masters=check_masters,
        relations=_text(keys | inner, "extra_relations"),
        ordering=ordering.integer("integral_ordering"),
        points=points,
        points_per_file=points_per_file,
        alt_dir=_text(keys, "alt_dir"),
        lists_masters=lists_masters,
        solves=solves,
    )


def _export(kind: Text, body: Node) -> ExportJob:
    keys = _keys(body, kind, ("target", "reconstruct_mass", "alt_dir"))
    targets = list(read_entries(keys.get("target"), "target", ranges=True, lists=True))
    if not targets:
        warn_at(kind.place, f"{kind} has no target, and writes nothing")
    with_mass = _switch(keys, "reconstruct_mass") == "true"
    return ExportJob(kind.place, str(kind), targets, with_mass, _text(keys, "alt_dir"))
