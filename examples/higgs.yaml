# The kinematics of higgs.frm. The polarisation vectors need no mention.
name: higgs
loop_momenta: [k]
external_momenta: [p1, p2]
invariants: [s, m]
scalar_products: {p1.p1: 0, p2.p2: 0, p1.p2: s/2}
