"""From a FORM expression of any size to master integrals.

An amplitude has millions of terms but few distinct factors, so FORM handles the terms and Python
the factors. `pipeline.reduce_amplitude` has the steps. The `reader` rewrites the file in the
internal names of `terms`. An engine (`amplitude`) surveys it for its distinct products of
propagators and of functions. `routes` finds a family and a shift for each of the first, and
`structures` reduces the tensors among the second. The engine substitutes those answers and collects
by integral. In `reducing`, a `job` reduces either the integrals, which the engine then inserts, or
only their final sums. The `writer` prints the result. Apart from all that, `procedure` exports a
table for use in FORM alone, and `rule_procedure` the rules for all powers, with its `levels` and
`variables`.

================  ==========================================================================
Step              Its parts
================  ==========================================================================
`reader`          `layout` (comments and blocks), `grammar` and `translator` (arithmetic),
                  `vocabulary`, `names` and `name_checks` (words), `denominators`,
                  `order` (what commutes), `sizes` (limits)
`structures`      `projection` (the scalars), `moments` (high rank), `derivatives` (null legs)
`amplitude`       `form_amplitude` with `insertion`, and `python_amplitude` as its check
`reducing`        `final_sums`, and the `costs` that choose between those and the table
================  ==========================================================================
"""
