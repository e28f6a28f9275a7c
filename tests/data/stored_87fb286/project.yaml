name: pair
loop_momenta: [l]
external_momenta: [p]
invariants: [s, m2]
scalar_products: {p.p: s}
families:
  heavy: {propagators: [l^2-m2, (l+p)^2-m2]}
  mixed: {propagators: [l^2, (l-p)^2-m2]}
