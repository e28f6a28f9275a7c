# The kinematics of photon.frm. There are no families: `apply` finds them.
name: photon
loop_momenta: [k, l]
external_momenta: [p]
invariants: [s]
scalar_products: {p.p: s}
