# The planar double box for top-pair production in AMFlow's paper, arXiv:2201.11669.
name: tt_double_box
loop_momenta: [k, l]
external_momenta: [p1, p2, p3]
invariants: [s, t, msq]
scalar_products: {p1.p1: 0, p2.p2: 0, p3.p3: msq, p1.p2: s/2, p1.p3: (t-msq)/2, p2.p3: (msq-s-t)/2}
propagators: [k^2, (k+p1)^2, (k+p1+p2)^2, l^2, (l+p3)^2-msq, (l-p1-p2)^2, (k+l)^2]
numerators: {N1: (k-p3)^2, N2: (l+p1)^2}
