# The kinematics of g2.frm: an electron on its mass shell. There are no families: `apply` finds them.
name: g2
loop_momenta: [k, l]
external_momenta: [p]
scalar_products: {p.p: 1}
