# The four-loop ladder of post-Minkowskian gravity, with eight linear lines.
# The family is the benchmark softQuadrupleBox of FIRE 7 (arXiv:2510.07150).
name: gravity_4l
loop_momenta: [l1, l2, l3, l4]
external_momenta: [u1, u2, q]
invariants: [y]
scalar_products: {u1.u1: 1, u2.u2: 1, u1.u2: y, u1.q: 0, u2.q: 0, q.q: -1}
propagators: [-2*l1.u2, -2*(l1.u2+l2.u2), -2*(l1.u2+l2.u2+l3.u2), -2*(l1.u2+l2.u2+l3.u2+l4.u2),
  2*l1.u1, 2*(l1.u1+l2.u1), 2*(l1.u1+l2.u1+l3.u1), 2*(l1.u1+l2.u1+l3.u1+l4.u1),
  l1^2, l2^2, l3^2, l4^2, (l1+l2+l3+l4-q)^2]
numerators: {N1: l1.q, N2: l2.q, N3: l3.q, N4: l1.l2, N5: l1.l3, N6: l1.l4, N7: l2.l3, N8: l2.l4,
  N9: l3.l4}
