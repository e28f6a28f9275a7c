# Three-loop conformal integrals in position space, with twelve lines and no numerator.
# The family is from the paper on Kira 2 (arXiv:2008.06494).
name: conformal_3l
loop_momenta: [k1, k2, k3]
external_momenta: [p1, p2]
invariants: [z, zb]
scalar_products: {p1.p1: z*zb, p2.p2: 1, p1.p2: (1-z)*(1-zb)}
propagators: [k1^2, k2^2, k3^2, (k1-p1)^2, (k2-p1)^2, (k3-p1)^2, (k1-p2)^2, (k2-p2)^2, (k3-p2)^2,
  (k1-k2)^2, (k1-k3)^2, (k2-k3)^2]
