# The complete graph on four vertices: three loops, six massless lines, four lightlike legs.
# It has 10 masters (arXiv:1705.06252).
name: k4
loop_momenta: [l1, l2, l3]
external_momenta: [p1, p2, p3]
invariants: [s, t]
scalar_products: {p1.p1: 0, p2.p2: 0, p3.p3: 0, p1.p2: s/2, p1.p3: -t/2, p2.p3: (s+t)/2}
propagators: [(l1+l3)^2, (l1+l2+p1+p2)^2, l3^2, l2^2, (l1+p1)^2, (l1+l2+l3+p3)^2]
numerators: {N1: l1^2, N2: (l1+p1+p2)^2, N3: (l1+l2+l3)^2, N4: (l1+l2+l3+p1+p2)^2, N5: (l1+l2)^2,
  N6: (l3+p1)^2, N7: (l2+p1)^2, N8: (l1-p3)^2, N9: (l3-p3)^2}
