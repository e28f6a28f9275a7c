# The non-planar double pentagon with one massive line and two massive legs, as for ttj.
# The family is one of the examples of Kira 3 (arXiv:2505.20197).
name: double_pentagon_ttj
loop_momenta: [l1, l2]
external_momenta: [p1, p2, p3, p4]
invariants: [s12, s13, s14, s23, s34, m2]
scalar_products: {p1.p1: 0, p2.p2: 0, p3.p3: 0, p4.p4: m2, p1.p2: s12/2, p1.p3: s13/2,
  p1.p4: s14/2, p2.p3: s23/2, p3.p4: s34/2, p2.p4: -(s12+s13+s14+s23+s34)/2}
propagators: [l1^2, (l1+p1)^2, (l1+p1+p2)^2, l2^2, (l2+p3)^2,
  (l1+l2+p1+p2+p3)^2, (l1+l2-p4)^2-m2, (l1+l2)^2]
numerators: {N1: (l2+p1)^2, N2: (l2+p2)^2, N3: (l2+p4)^2}
