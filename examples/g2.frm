* The anomalous magnetic moment of the electron at two loops, in Feynman's gauge and for the mass 1.
* Writes the coefficient of (alpha/pi)^2 to g2.txt. The counterterms are diagrams too.
#-
Off Statistics;
Symbols d, x, side;
Dimension d;
Vectors k, l, p, q;
Indices mu, nu, al, be, ro, si;
Functions V, S, before, after;
CFunctions photon, prop, den;

* The first argument of V and S is the spin line: 1 for the open one, 2 for a closed loop or for a
* counterterm. Line 2 carries the loop momentum l alone, except in the vacuum polarisation.
#define ONSHELL "(g_(2,p) + gi_(2))/4"
* Minus the self-energy on the mass shell; the form factor F1(0); the vacuum polarisation Pi(0).
#define MASS "(-`ONSHELL'*photon(l,ro,si)*V(2,ro)*S(2,p+l)*V(2,si))"
#define F1 "(`ONSHELL'*photon(l,ro,si)*V(2,ro)*S(2,p+l)*g_(2,p)*S(2,p+l)*V(2,si))"
#define PI "(-V(2,ro)*S(2,l)*V(2,ro)*S(2,l)*V(2,si)*S(2,l)*V(2,si)*S(2,l)/i_*den(d*(d-1)))"

* These are the electron's self-energies. Each loop gives i/(4 pi)^2, and e^2 is 4 pi alpha.
Local Vertex = i_^2/16 * before * (
    photon(k,al,be)*photon(l,ro,si) * (
        V(1,al)*S(1,p+k)*V(1,ro)*S(1,p+k+l)*V(1,si)*S(1,p+k)*V(1,be)
      + V(1,al)*S(1,p+k)*V(1,ro)*S(1,p+k+l)*V(1,be)*S(1,p+l)*V(1,si) )
  - photon(k,al,ro)*photon(k,si,be) * V(1,al)*S(1,p+k)*V(1,be) * V(2,ro)*S(2,l)*V(2,si)*S(2,l+k)
  + photon(k,al,be) * V(1,al)*S(1,p+k)*S(1,p+k)*V(1,be) * `MASS'
  - photon(k,al,be) * V(1,al)*S(1,p+k)*V(1,be) * (`F1' + `PI') );

* The external photon joins each propagator of the open line in turn. That gives the seven vertex
* diagrams, and those with counterterms. The line has the momentum p+q/2 on one side, p-q/2 on the other.
repeat;
    id before*S(1,q?) = S(1,q,1)*(before + V(1,mu)*S(1,q,-1)*after);
    id after*S(1,q?) = S(1,q,-1)*after;
    id before*V(1,al?) = V(1,al)*before;
    id after*V(1,al?) = V(1,al)*after;
endrepeat;
id before = 0;
id after = 1/i_;

* The first order in q is enough: x marks the derivative in q(nu).
id S(1,q?,side?) = S(1,q) + x*side/2*S(1,q)*V(1,nu)*S(1,q);
id x^2 = 0;

* The projector on the form factor F2(0).
if (count(x,1));
    Multiply, left, (g_(1,p)+gi_(1))*(g_(1,mu,nu)-g_(1,nu,mu))*(g_(1,p)+gi_(1))/8/x*den((d-1)*(d-2));
else;
    Multiply, left, (g_(1,mu) - (d-1)*p(mu)*gi_(1) - d*p(mu)*g_(1,p))/4*den(d-1);
endif;

* The Feynman rules. prop(q,m2) is 1/(q^2-m2).
id photon(q?,al?,be?) = -i_*prop(q)*d_(al,be);
#do LINE = 1, 2
    id S(`LINE',q?) = i_*(g_(`LINE',q) + gi_(`LINE'))*prop(q,1);
    id V(`LINE',al?) = i_*g_(`LINE',al);
    tracen `LINE';
#enddo
id p.p = 1;
.sort
#write <g2.txt> "%E", Vertex
.end
