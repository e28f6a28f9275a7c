# The three-loop vacuum graph with six equal masses, with the momenta and the order of lines of
# MATAD-ng.
name: tetrahedron
loop_momenta: [p1, p3, p6]
invariants: [m2]
propagators: [p1^2-m2, (p1+p3)^2-m2, p3^2-m2, (p1+p6)^2-m2, (p6-p3)^2-m2, p6^2-m2]
