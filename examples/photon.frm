* The two-loop photon self-energy of massless QED, in a general covariant gauge.
* Writes Pi(mu,nu) to photon.txt, in units of e^4/(4 pi)^d. The diagrams sum to i Pi(mu,nu).
#-
Off Statistics;
Symbols d, xi;
Dimension d;
Vectors k, l, p, q;
Indices mu, nu, al, be;
Functions V, S;
CFunctions photon, prop;

* Each loop gives i/(4 pi)^(d/2) times the measure of direct-ibp, and the electron loop gives -1.
Local Pi = -i_^2/i_ * photon(k-l,al,be) * (
    V(mu)*S(k+p)*V(al)*S(l+p)*V(nu)*S(l)*V(be)*S(k)
  + V(mu)*S(k+p)*V(nu)*S(k)*V(al)*S(l)*V(be)*S(k)
  + V(mu)*S(k+p)*V(al)*S(l+p)*V(be)*S(k+p)*V(nu)*S(k) );

* The Feynman rules. prop(q) is 1/q^2, and xi = 0 is Feynman's gauge.
id photon(q?,al?,be?) = -i_*prop(q)*(d_(al,be) - xi*q(al)*q(be)*prop(q));
id S(q?) = i_*g_(1,q)*prop(q);
id V(al?) = i_*g_(1,al);
tracen 1;
.sort
#write <photon.txt> "%E", Pi
.end
