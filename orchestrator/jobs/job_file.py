"""Kira's job files, as plain values. What their names and sectors mean is left to `agenda`.

Kira passes over an entry that it does not understand. So do these readers, but with a warning.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from .. import limits
from ..algebra.syntax import Text
from ..errors import InputError, excerpt, suggestion
from ..formats.document import Node, first_entries, known_entries, read_document, warn_at

#: Each kind of export, with the end of its files' names.
SUFFIXES = {"kira2math": ".m", "kira2form": ".inc", "kira2formfill": ".h", "kira2file": ".kira"}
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
_RANGE_KEYS = ("topologies", "sectors", "r", "s", "d")


@dataclass(frozen=True)
class RangeEntry:
    """Kira's bounds under some sectors. No families, or no sectors, stand for the default."""

    place: str
    families: list[Text]
    sectors: list[Node]
    #: None if only the dots are bounded.
    r: int | None
    s: int
    d: int | None
    #: What ``[family, sector, dots, s]`` calls its exported file.
    label: str | None = None


@dataclass(frozen=True)
class ListEntry:
    """A file of integrals, with the one family that it is read for. None stands for each."""

    place: str
    families: list[Text]
    file: Text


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
    # A job that turns no stage on runs them all.
    on = {key for key, word in stages.items() if word != "false"} or set(_STAGES)
    if "numerical_points" in keys:
        on.add("numerical_points")
    solves = bool(on & {"run_back_substitution", "run_firefly", "numerical_points"})
    return on != {"run_symmetries"}, solves and stages["run_initiate"] != "masters"


def _seeds(keys: Mapping[str, Node], place: str) -> list[RangeEntry]:
    seeds = [_range(node, "reduce") for node in _listed(keys.get("reduce"), "reduce")]

    def nested(outer: str, inner: str) -> list[Node]:
        return _listed(_keys(keys.get(outer), outer, (inner,)).get(inner), inner)

    sectors = nested("sector_selection", "select_recursively")
    identities = nested("identities", "ibp")
    if bool(sectors) != bool(identities):
        warn_at(place, "sector_selection and identities are ignored unless both are given")
    return [*seeds, *_old_seeds(sectors, identities)]


def _points(node: Node | None) -> tuple[Text | None, int]:
    key, count = "points_per_output_file", 1000
    if node is None:
        return None, count
    if not node.is_mapping:
        return node.text("numerical_points"), count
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
            hint = "; move it out of select_integrals" if key == "check_masters" else ""
            warn_at(inner[key].place, f"{key} is ignored here, as in Kira{hint}")
    files, ranges = _SELECTION_KEYS[:2]
    selection = [
        *_entries(inner.get(files), files, ranges=False, lists=True),
        *_entries(inner.get(ranges), ranges, ranges=True, lists=False),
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
    targets = list(_entries(keys.get("target"), "target", ranges=True, lists=True))
    if not targets:
        warn_at(kind.place, f"{kind} has no target, and writes nothing")
    with_mass = _switch(keys, "reconstruct_mass") == "true"
    return ExportJob(kind.place, str(kind), targets, with_mass, _text(keys, "alt_dir"))


def _listed(node: Node | None, what: str) -> list[Node]:
    """Return the entries of a list. Kira takes a single value there for an empty list."""
    if node is not None and isinstance(node.value, str):
        value = node.value
        warn_at(node.place, f"{what}: {excerpt(value)} is ignored, as in Kira; write [{value}]")
        return []
    return [] if node is None else node.items(what)


def _bound(node: Node, what: str) -> int:
    if not 0 <= (value := node.integer(what)) <= limits.EXPONENT:
        raise node.fault(f"{what}: {value} is not between 0 and {limits.EXPONENT}")
    return value


def _range(node: Node, what: str) -> RangeEntry:
    """Read ``{topologies: [...], sectors: [...], r: 7, s: 2, d: 0}``."""
    keys = known_entries(node, what, _RANGE_KEYS)
    if missing := [key for key in "rs" if key not in keys]:
        raise node.fault(f"{what}: the key {missing[0]!r} is missing")
    families = [name.text("topologies") for name in _listed(keys.get("topologies"), "topologies")]
    bounds = {key: _bound(keys[key], key) for key in "rsd" if key in keys}
    sectors = _listed(keys.get("sectors"), "sectors")
    return RangeEntry(node.place, families, sectors, bounds["r"], bounds["s"], bounds.get("d"))


def _entries(
    section: Node | None, what: str, *, ranges: bool, lists: bool
) -> Iterator[RangeEntry | ListEntry]:
    """Read the entries of a selection or an export, of which some take only one kind."""
    forms = ["[family, file]", "[file]"] if lists else []
    if ranges:
        forms += ["{sectors: [7], r: 4, s: 1}", "[family, sector, dots, s]"]
    for node in _listed(section, what):
        parts = [] if isinstance(node.value, str) or node.is_mapping else node.items(what)
        if ranges and node.is_mapping:
            yield _range(node, what)
        elif ranges and len(parts) == 4:
            dots, rank = _bound(parts[2], "dots"), _bound(parts[3], "s")
            label = "_".join(part.text(what) for part in parts[1:])
            families, sectors = [parts[0].text(what)], [parts[1]]
            yield RangeEntry(node.place, families, sectors, r=None, s=rank, d=dots, label=label)
        elif lists and len(parts) in (1, 2):
            *families, file = (part.text(what) for part in parts)
            yield ListEntry(node.place, list(filter(None, families)), file)
        else:
            entry = excerpt(node.value) if isinstance(node.value, str) else "this entry"
            hint = " or ".join(forms)
            warn_at(node.place, f"{what}: {entry} is ignored, as in Kira; write {hint}")


def _old_seeds(sectors: list[Node], identities: list[Node]) -> Iterator[RangeEntry]:
    """Combine each ``[family, sector]`` with each ``{r: [t, 7], s: [0, 2]}``; t counts lines."""
    for identity in identities:
        keys = identity.fields("ibp", "rs", "rs")
        highest, rank = keys["r"].items("r", 2)[1], _bound(keys["s"].items("s", 2)[1], "s")
        r = d = None
        if match := re.fullmatch(r"t\s*(?:\+\s*([0-9]{1,4}))?", highest.text("r")):
            d = int(match[1] or 0)
        else:
            r = _bound(highest, "r")
        for node in sectors:
            family, sector = node.items("select_recursively", 2)
            yield RangeEntry(node.place, [family.text("select_recursively")], [sector], r, rank, d)
