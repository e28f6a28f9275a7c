# The three-loop tennis court with one leg off the light cone, whose square is 1.
# The family is one of the examples of Kira 3 (arXiv:2505.20197).
name: tennis_court_1m
loop_momenta: [l1, l2, l3]
external_momenta: [p1, p2, p3]
invariants: [s, t, m2]
fixed: {m2: 1}
scalar_products: {p1.p1: 0, p2.p2: 0, p3.p3: 0, p1.p2: s/2, p1.p3: t/2, p2.p3: (m2-s-t)/2}
propagators: [l1^2, (l1+p1)^2, (l1-l2)^2, (l3-l1)^2, (l3-l2)^2, l3^2, (l3+p1+p2+p3)^2,
  (l2+p1)^2, (l2+p1+p2)^2, (l2+p1+p2+p3)^2]
numerators: {N1: l2^2, N2: (l1-p2)^2, N3: (l1-p3)^2, N4: (l3-p1)^2, N5: (l3-p2)^2}
