# The planar three-loop ladder with four legs, one of them off the light cone.
# The family is the example 3l4p1m of NeatIBP (arXiv:2305.08783).
name: triple_box_1m
loop_momenta: [l1, l2, l3]
external_momenta: [k1, k2, k4]
invariants: [s, t, m2]
scalar_products: {k1.k1: 0, k2.k2: 0, k4.k4: m2, k1.k2: s/2, k1.k4: (t-m2)/2, k2.k4: -(s+t)/2}
propagators: [l1^2, (l1-k1)^2, (l1-k1-k2)^2, l3^2, (l3+k1+k2)^2, (l1+l3)^2, (l2-l3)^2,
  l2^2, (l2-k4)^2, (l2+k1+k2)^2]
numerators: {N1: (l1+k4)^2, N2: (l2+k1)^2, N3: (l3+k1)^2, N4: (l3+k4)^2, N5: (l1+l2)^2}
