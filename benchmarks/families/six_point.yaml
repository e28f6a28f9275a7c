# A planar two-loop family with six legs and ten scales.
# Its lines 1, 4 and 5 form a massless sunrise, which depends on x1 alone.
name: six_point
loop_momenta: [l1, l2]
external_momenta: [k1, k2, k3, k4, k5]
invariants: [x1, x2, x3, x4, x5, x6, x7, x8, x9, w]
scalar_products: {k1.k1: 0, k2.k2: 0, k3.k3: 0, k4.k4: 0, k5.k5: w,
  k1.k2: x1, k1.k3: x2, k1.k4: x3, k1.k5: x4, k2.k3: x5, k2.k4: x6, k2.k5: x7, k3.k4: x8, k3.k5: x9,
  k4.k5: -(x1+x2+x3+x4+x5+x6+x7+x8+x9)}
propagators: [l1^2, (l1+k1)^2, (l1+k1+k2)^2, (l1-l2)^2, (l2+k1+k2)^2, (l2+k1+k2+k3)^2,
  (l2+k1+k2+k3+k4)^2, (l2+k1+k2+k3+k4+k5)^2-w, l2^2]
numerators: {N1: l1.k3, N2: l1.k4, N3: l1.k5, N4: l2.k1}
