# The three-loop massless ladder self-energy, with the momenta and the order of lines of MINCER.
name: ladder
loop_momenta: [p1, p2, p3]
external_momenta: [Q]
invariants: [s]
scalar_products: {Q.Q: s}
propagators: [p1^2, p2^2, p3^2, (p3-Q)^2, (p2-Q)^2, (p1-Q)^2, (p1-p2)^2, (p3-p2)^2]
numerators: {x: (p1-p3)^2}
