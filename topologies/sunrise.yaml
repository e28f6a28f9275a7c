name: sunrise
loop_momenta: [l1, l2]
external_momenta: [K]
invariants: [s]
scalar_products: {K.K: s}
propagators: [l1^2, (l1+l2+K)^2, l2^2]
numerators: {t1: l1.K, t2: l2.K}
# Shorthands (8.5) and vectors (8.4) of Kosower, arXiv:1804.00131.
shorthands:
  r11: l1.l1
  r22: l2.l2
  rh12: l1.l2 + l1.K + l2.K + s/2
vectors:
  v1:
    l1:
      l1: rh12 - s/2 - t1
    l2:
      l1: -t2
      l2: rh12 - s/2 - t1 - t2
      K: rh12 - s/2 - t1 - t2
  v2:
    l1:
      l1: rh12/2 - s/4 - t1/2 - t2
      l2: -t1
      K: rh12 - s/2 - t1 - t2
    l2:
      l1: t2/2
      l2: rh12/2 - s/4 + t1/2 - t2/2
      K: -rh12/2 + s/4 + t1/2 + t2/2
  v3:
    l1:
      l1: r22 + rh12 - s/2 - t1
    l2:
      l1: t2
      l2: -r11 - rh12 + 3*s/2 + t1 + 3*t2
      K: -r22 - rh12 + s/2 + t1 + t2
