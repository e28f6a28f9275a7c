"""Kira's job files, from their keys to the files under ``results/``.

A job file is read whole, then solved, then written; `run` takes it through these stages. `job_file`
reads its keys as plain values, and `configuration` its families. `agenda` gives those a meaning and
checks it: which integrals are selected (`selection`), which `sectors` are searched, which masters
and relations the user brings (`setup`), and what goes into which of the `exports`. No work is done
before that. Solving then gives the lists of `masters`, the `tables` of coefficients, or their
values at numerical `points`. `folders` puts all files in place together, among them the `record`
from which a later job file can export. `flags` has what the command line adds, and `remembered`
what earlier jobs do. `mappings` and `inputs` write Kira's other two folders, and `partial` sets
some masters to zero. The user's own equations are read by `systems`, whose `unknowns` may be
`weights`, and exported by `system_tables`. A new key of a job goes into `job_file`, gets its
meaning in `agenda`, and reaches the solver through `setup`.
"""
