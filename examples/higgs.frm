* Two gluons, with momenta p1, p2 and polarisations e1, e2, make a Higgs boson through a quark loop.
* Writes the amplitude M to higgs.txt, in units of 1/(4 pi)^(d/2). The diagrams sum to i M.
#-
Off Statistics;
Symbols d, m, gs, v;
Dimension d;
Vectors k, p1, p2, e1, e2, q;
Indices a, b;
Functions V, S;
CFunctions prop, delta;

* The loop gives i/(4 pi)^(d/2) times the measure of direct-ibp, -1 for its quark, and the colour
* trace delta(a,b)/2. The Yukawa vertex is -i m/v.
Local M = -i_/i_ * delta(a,b)/2 * (-i_*m/v) * (
    S(k+p1)*V(e1)*S(k)*V(e2)*S(k-p2)
  + S(k+p2)*V(e2)*S(k)*V(e1)*S(k-p1) );

* The Feynman rules. prop(q,m^2) is 1/(q^2-m^2).
id S(q?) = i_*(g_(1,q) + m*gi_(1))*prop(q,m^2);
id V(q?) = i_*gs*g_(1,q);
tracen 1;
.sort
#write <higgs.txt> "%E", M
.end
