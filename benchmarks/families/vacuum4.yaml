# The planar four-loop vacuum graph with nine lines, a prism, with one mass on all of them.
name: vacuum4
loop_momenta: [l1, l2, l3, l4]
invariants: [m2]
propagators: [l1^2-m2, l2^2-m2, l3^2-m2, l4^2-m2, (l1-l4)^2-m2, (l2-l4)^2-m2, (l3-l4)^2-m2,
  (l1-l2)^2-m2, (l1-l3)^2-m2]
numerators: {N1: (l1-l2-l3)^2-m2}
