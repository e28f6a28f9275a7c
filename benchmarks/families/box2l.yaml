# The planar double box with lightlike legs and one mass on all lines.
# A problem of V. Magerya's ibp-benchmark, github.com/magv/ibp-benchmark.
name: box2l
loop_momenta: [l1, l2]
external_momenta: [p1, p2, p3]
invariants: [m2, s12, s23]
fixed: {m2: 1}
scalar_products: {p1.p1: 0, p2.p2: 0, p3.p3: 0, p1.p2: s12/2, p2.p3: s23/2, p1.p3: -(s12+s23)/2}
propagators: [l1^2-m2, l2^2-m2, (l1-l2)^2-m2, (l1+p1)^2-m2,
  (l1+p1+p2)^2-m2, (l2+p1+p2)^2-m2, (l2-p3)^2-m2]
numerators: {N1: (l2+p1)^2, N2: (l1-p3)^2}
