# The massless non-planar double pentagon.
# The lines are those of arXiv:2606.10698 (github.com/andreslunagodoy/tube_seeding).
name: double_pentagon
loop_momenta: [l1, l2]
external_momenta: [p1, p2, p3, p4]
invariants: [s12, s23, s34, s45, s51]
scalar_products: {p1.p1: 0, p2.p2: 0, p3.p3: 0, p4.p4: 0, p1.p2: s12/2, p2.p3: s23/2, p3.p4: s34/2,
  p1.p3: (s45-s12-s23)/2, p2.p4: (s51-s23-s34)/2, p1.p4: (s23-s45-s51)/2}
propagators: [l1^2, (l1+p1)^2, (l1+p1+p2)^2, l2^2, (l2+p3)^2,
  (l1+l2+p1+p2+p3)^2, (l1+l2-p4)^2, (l1+l2)^2]
numerators: {N1: (l2+p1)^2, N2: (l2+p2)^2, N3: (l2+p4)^2}
