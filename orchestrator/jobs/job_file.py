"""Kira's job files, as plain values. What their names and sectors mean is left to `agenda`.

Kira passes over an entry that it does not understand. So do these readers, but with a warning.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from .. import limits
from ..algebra.syntax import Text
from ..errors import InputError, Unsupported, excerpt, suggestion
from ..formats.document import Node, first_entries, known_entries, read_document, warn_at
from ..topology.ordering import ORDERINGS

#: Each kind of export, with the end of its files' names.
SUFFIXES = {"kira2math": ".m", "kira2form": ".inc", "kira2formfill": ".h", "kira2file": ".kira"}
#: Keys and kinds of jobs that would change the result, each with what to do instead.
LACKING = {
    "merge": "there are no databases to merge; reduce in one job, with --jobs or --scheduler",
    "dgl": "use the command differential-equations",
    "create_denominator_database": "no database is written here",
}
_REDUCTIONS = ("reduce_sectors", "reduce_user_defined_system")
#: Keys that only steer Kira's own solver, or that Kira ignores itself.
_WITHOUT_EFFECT = """
    insert_prefactors truncate_sp truncate_more truncate_more_dots lorenz_invariance
    iterative_reduction factor_scan algebraic_reconstruction pyred_database conditional data_file
    write_numerical_system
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
    *("integral_ordering", "numerical_points", "alt_dir", "input_system", "symbols_2_nums"),
    *("select_masters_reduction", "set_zero_sectors"),
    *("generate_input", "amplitude_translate", "weight_notation"),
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
class InputSystem:
    """The user's own equations, and whether their families are those of the configuration."""

    files: list[Text]
    configured: bool


@dataclass(frozen=True)
class Stages:
    """What the switches of a reduction come to."""

    #: Whether it asks by name for Kira's first stage, which finds the sectors that vanish.
    symmetries: bool
    #: Whether the equations are written out: those for all seeds, or those for the selection.
    writes_seeds: bool
    writes_selection: bool
    lists_masters: bool
    solves: bool


@dataclass(frozen=True)
class ReductionJob:
    """A ``reduce_sectors`` job, or with a `system` one of ``reduce_user_defined_system``.

    Files are named as the job names them.
    """

    place: str
    seeds: list[RangeEntry]
    #: Whether the selection stands in for the seeds.
    automatic: bool
    selection: list[RangeEntry | ListEntry]
    preferred: Text | None
    check_masters: bool
    relations: Text | None
    ordering: int | None
    points: Text | None
    points_per_file: int
    alt_dir: Text | None
    stages: Stages
    system: InputSystem | None
    #: Only some masters are kept: those in the sectors of some files' integrals, and for some
    #: families those on some lines of ``masters``.
    kept_sectors: list[Text]
    kept_lines: list[tuple[Text, list[int]]]
    amplitudes: list[Text]
    #: Whether equations and amplitudes are written with a number for each integral.
    by_weights: bool
    #: Whether the values of the command line go into the result.
    takes_values: bool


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
    kinds, reductions, exports = (*_REDUCTIONS, *SUFFIXES), [], []
    for entry in known_entries(document, path.name, ("jobs",))["jobs"].items("jobs"):
        if not entry.is_mapping:
            warn_at(entry.place, "jobs: this entry is ignored, as in Kira; it has no kind")
            continue
        entries = first_entries(entry, "jobs")
        for kind, body in entries.items():
            if kind in _REDUCTIONS:
                reductions.append(_reduction(kind, body))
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
    return sorted(reductions, key=lambda job: job.system is not None), exports


def _lacking(key: Text) -> Unsupported:
    return Unsupported(f"{key.place}: {key} is not supported: {LACKING[key]}")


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


def _switch(
    keys: Mapping[str, Node], key: str, others: Collection[str] = (), default: str = "false"
) -> str:
    """Return "true", "false" or one of some other words."""
    word = keys[key].text(key).lower() if key in keys else default
    if word not in (*_SWITCHES, *others):
        choices = ", ".join(("true", "false", *others))
        raise keys[key].fault(f"{key}: {excerpt(word)} is not one of {choices}")
    return _SWITCHES.get(word, word)


def _text(keys: Mapping[str, Node], key: str) -> Text | None:
    return keys[key].text(key) if key in keys else None


def _stages(keys: Mapping[str, Node]) -> Stages:
    stages = {key: _switch(keys, key, others) for key, others in _STAGES.items()}
    # A job that turns no stage on runs them all.
    on = {key for key, word in stages.items() if word != "false"} or set(_STAGES)
    if "numerical_points" in keys:
        on.add("numerical_points")
    solves = bool(on & {"run_back_substitution", "run_firefly", "numerical_points"})
    stops = stages["run_initiate"] in ("masters", "input") or "amplitude_translate" in keys
    writes_seeds = _generates_input(keys)
    return Stages(
        symmetries=stages["run_symmetries"] == "true",
        writes_seeds=writes_seeds,
        lists_masters=on != {"run_symmetries"} and not writes_seeds,
        writes_selection=stages["run_initiate"] == "input" and not writes_seeds,
        solves=solves and not stops and not writes_seeds,
    )


def _generates_input(keys: Mapping[str, Node]) -> bool:
    """The level only says in how many parts Kira generates its equations."""
    node = keys.get("generate_input")
    if node is None or not node.is_mapping:
        return _switch(keys, "generate_input") == "true"
    _bound(node.fields("generate_input", ("level",), ("level",))["level"], "level")
    return True


def _input_system(node: Node | None, place: str) -> InputSystem:
    if node is None:
        raise InputError(f"{place}: reduce_user_defined_system: the key 'input_system' is missing")
    if not node.is_mapping:
        return InputSystem([node.text("input_system")], configured=True)
    keys = _keys(node, "input_system", ("files", "config", "size", "otf"))
    if not (files := _files(keys.get("files"), "files")):
        raise node.fault("input_system: 'files' names no file")
    return InputSystem(files, _switch(keys, "config", default="true") == "true")


def _files(node: Node | None, what: str) -> list[Text]:
    """Read the name of one file, or a list of them."""
    if node is None:
        return []
    return [node.text(what)] if isinstance(node.value, str) else node.texts(what)


def _kept_masters(keys: Mapping[str, Node]) -> tuple[list[Text], list[tuple[Text, list[int]]]]:
    """Return the files whose integrals' sectors are kept, and the lines kept for some families."""
    what, lines = "select_masters_reduction", []
    zero = _keys(keys.get("set_zero_sectors"), "set_zero_sectors", ("files",))
    files = _files(zero.get("files"), "files")
    for node in _listed(keys.get(what), what):
        if isinstance(node.value, str):
            files.append(node.text(what))
            continue
        family, listed = node.items(what, 2)
        numbers = [number.integer(what) for number in listed.items(what)]
        if min(numbers, default=1) < 1:
            raise listed.fault(f"{what}: the masters are counted from 1")
        lines.append((family.text(what), numbers))
    return files, lines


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


def _reduction(kind: Text, body: Node) -> ReductionJob:
    place, keys, system = kind.place, _keys(body, kind, _REDUCTION_KEYS), None
    if kind == "reduce_user_defined_system":
        system = _input_system(keys.get("input_system"), place)
    elif "input_system" in keys:
        hint = "it belongs to reduce_user_defined_system"
        warn_at(keys["input_system"].place, f"input_system is ignored here, as in Kira; {hint}")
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
    ordering = keys.get("integral_ordering")
    if ordering and ordering.integer("integral_ordering") not in ORDERINGS:
        raise ordering.fault("integral_ordering: must be 1 to 8")
    points, points_per_file = _points(keys.get("numerical_points"))
    kept_sectors, kept_lines = _kept_masters(keys)
    return ReductionJob(
        place=place,
        seeds=_seeds(keys, place),
        automatic=_switch(keys, "reduce_automatic") == "true",
        selection=selection,
        preferred=preferred,
        check_masters=check_masters,
        relations=_text(keys | inner, "extra_relations"),
        ordering=ordering.integer("integral_ordering") if ordering else None,
        points=points,
        points_per_file=points_per_file,
        alt_dir=_text(keys, "alt_dir"),
        stages=_stages(keys),
        system=system,
        kept_sectors=kept_sectors,
        kept_lines=kept_lines,
        amplitudes=_files(keys.get("amplitude_translate"), "amplitude_translate"),
        by_weights=_switch(keys, "weight_notation", default="true") == "true",
        takes_values=_switch(keys, "symbols_2_nums", default="true") == "true",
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
