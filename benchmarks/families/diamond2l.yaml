# A two-loop self-energy: two rails of different mass, and a massless rung.
# A problem of V. Magerya's ibp-benchmark, github.com/magv/ibp-benchmark.
name: diamond2l
loop_momenta: [l1, l2]
external_momenta: [q]
invariants: [s, ma2, mb2]
fixed: {s: 1}
scalar_products: {q.q: s}
propagators: [(l1-l2)^2, l1^2-ma2, l2^2-ma2, (l1+q)^2-mb2, (l2+q)^2-mb2]
