# A three-loop self-energy: two rails of different mass, and two massless rungs.
# A problem of V. Magerya's ibp-benchmark, github.com/magv/ibp-benchmark.
name: diamond3l
loop_momenta: [l1, l2, l3]
external_momenta: [q]
invariants: [s, ma2, mb2]
fixed: {s: 1}
scalar_products: {q.q: s}
propagators: [(l1-l2)^2, (l2-l3)^2, l1^2-ma2, l2^2-ma2, l3^2-ma2,
  (l1+q)^2-mb2, (l2+q)^2-mb2, (l3+q)^2-mb2]
numerators: {N1: (l1-l3)^2}
