# A crossed double box for single top production, with the top's mass set to 1.
# The family is topo5 of the papers on Kira (arXiv:1705.05610, 2008.06494).
name: single_top
loop_momenta: [k1, k2]
external_momenta: [p1, p2, q2]
invariants: [s, t, mt2, mw2]
fixed: {mt2: 1}
dependent_momenta: {q1: p1+p2-q2}
scalar_products: {p1.p1: 0, p2.p2: 0, q2.q2: 0, p1.p2: s/2, p1.q2: -t/2, p2.q2: (s+t-mt2)/2}
propagators: [k1^2, k2^2, (q2-k1)^2, (p1-k2)^2, (q1+k1)^2-mt2, (q1+k1-k2)^2-mt2,
  (q1-p2+k1-k2)^2-mw2]
numerators: {N1: (k1-p1)^2, N2: (k2-q2-p2)^2}
