# Six lines of two-loop ttH production, with every scale symbolic.
# A problem of V. Magerya's ibp-benchmark, github.com/magv/ibp-benchmark.
name: tth2l_b16
loop_momenta: [l1, l2]
external_momenta: [q1, q2, p1, p2]
invariants: [mt2, mh2, x12, x23, x35, x41, x54]
fixed: {mt2: 1}
scalar_products: {q1.q1: 0, q2.q2: 0, p1.p1: mt2, p2.p2: mt2, q1.q2: x12/2,
  q1.p1: (x12+x23-x54)/2, q2.p1: -x23/2, q1.p2: -x41/2, q2.p2: (x12+x41-x35)/2,
  p1.p2: (mh2+x12-x35-x54)/2-mt2}
propagators: [l1^2, (l1-q1)^2, l2^2-mt2, (l1-q1+p2)^2-mt2, (l1-l2+q2)^2-mt2, (l1+q2-p1)^2-mt2]
numerators: {N1: (l2-p1)^2, N2: (l2-q2)^2-mt2, N3: (l1+q2)^2, N4: (l2+q1)^2, N5: (l2+p2)^2}
