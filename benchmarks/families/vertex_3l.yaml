# A non-planar three-loop vertex with two lightlike legs and one mass.
name: vertex_3l
loop_momenta: [k1, k2, k3]
external_momenta: [p1, p2]
invariants: [s, m2]
scalar_products: {p1.p1: 0, p2.p2: 0, p1.p2: s/2}
propagators: [(k1+p1)^2-m2, (k1-p2)^2-m2, k1^2-m2, (k2+p1)^2-m2, (k3-p2)^2-m2, (k1-k2)^2,
  (k1-k3)^2, (k2-k3)^2-m2, (k2-p2)^2-m2]
numerators: {N1: k2^2, N2: k3^2, N3: (k3+p1)^2}
