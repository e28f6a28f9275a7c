# Eight lines of two-loop ttH production, on a line in phase space with the parameter lam.
# A problem of V. Magerya's ibp-benchmark, github.com/magv/ibp-benchmark.
name: tth2l_b25
loop_momenta: [l1, l2]
external_momenta: [q1, q2, p1, p2]
invariants: [mt2, lam]
fixed: {mt2: 1}
# As in tth2l_b16, with mh2 = 12/23, x12 = 397/45, x35 = 149/60, x54 = 768/329,
# x23 = 2897/2856*lam-79/24 and x41 = 4003/3950*lam-306/79, all in units of mt2.
scalar_products: {q1.q1: 0, q2.q2: 0, p1.p1: mt2, p2.p2: mt2, q1.q2: 397/90*mt2,
  q1.p1: (397/45+2897/2856*lam-79/24-768/329)*mt2/2, q2.p1: (79/24-2897/2856*lam)*mt2/2,
  q1.p2: (306/79-4003/3950*lam)*mt2/2, q2.p2: (397/45+4003/3950*lam-306/79-149/60)*mt2/2,
  p1.p2: (12/23+397/45-149/60-768/329-2)*mt2/2}
propagators: [l1^2, (l1-p1-p2)^2, (l1-q1)^2, (l1-q1-q2)^2, l2^2-mt2,
  (l1-p1)^2-mt2, (l1+l2-p1-p2)^2-mt2, (l1+l2-q1-q2)^2-mt2]
numerators: {N1: (l2-q1)^2, N2: (l2-q2)^2, N3: (l2-p1)^2}
