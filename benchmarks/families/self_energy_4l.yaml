# A four-loop self-energy on the mass shell, with a second mass.
# The family is one of the examples of NeatIBP.
name: self_energy_4l
loop_momenta: [l1, l2, l3, l4]
external_momenta: [p]
invariants: [m2, w2]
scalar_products: {p.p: m2}
propagators: [l1^2-m2, l2^2, (l1+l2)^2-m2, l3^2-m2, (l1+l2+l3)^2, (l3-p)^2,
  (l2+l4+p)^2, (l2+l3+l4)^2, (l1-l4)^2, l4^2-w2, (l4+p)^2]
numerators: {N1: (l2+l4)^2, N2: (l3+l4)^2, N3: (l1+p)^2}
