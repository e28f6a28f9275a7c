# A crossed double box with two masses, and one leg on the shell of the first.
# A problem of V. Magerya's ibp-benchmark, github.com/magv/ibp-benchmark.
name: xbox2l2m
loop_momenta: [l1, l2]
external_momenta: [p1, p2, q2]
dependent_momenta: {q1: p1+p2-q2}
invariants: [s, t, ma2, mb2]
fixed: {ma2: 1}
scalar_products: {p1.p1: 0, p2.p2: 0, q2.q2: 0, p1.p2: s/2, p1.q2: -t/2, p2.q2: (s+t-ma2)/2}
propagators: [l1^2, l2^2, (l1-q2)^2, (l2-p1)^2,
  (l1+q1)^2-ma2, (l1-l2+q1)^2-ma2, (l1-l2+p1-q2)^2-mb2]
numerators: {N1: (l1-p1)^2, N2: (l2-p2-q2)^2}
