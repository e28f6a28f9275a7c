# A massive sunrise with a leg too many, and thus with four numerators.
name: sunrise_third_leg
loop_momenta: [a, b]
external_momenta: [u, v]
invariants: [s, x]
scalar_products: {u.u: 0, u.v: s/2, v.v: 0}
propagators: [(b+u+v)^2-x, (a+u+v)^2-x, (a+b+u+v)^2-x]
numerators: {N1: (a+b)^2, N2: (a+u)^2, N3: (a+v)^2, N4: (b+u)^2}
