name: double_box
loop_momenta: [l1, l2]
external_momenta: [k1, k2, k4]
dependent_momenta: {k3: -k1-k2-k4}
invariants: [s12, chi]
scalar_products:
  k1.k1: 0
  k2.k2: 0
  k4.k4: 0
  k1.k2: s12/2
  k1.k4: chi*s12/2
  k2.k4: -(1+chi)*s12/2
propagators: [l1^2, (l1-k1)^2, (l1-k1-k2)^2, (l1+l2)^2, l2^2, (l2-k4)^2, (l2-k3-k4)^2]
numerators: {t14: l1.k4, t21: l2.k1}
# Shorthands (4.3) and vectors (4.5, 4.6, A1) of Kosower, arXiv:1804.00131. The vectors are
# divided by 2, 4*(1+chi) and chi: the paper's conjugates belong to this normalisation.
shorthands:
  r11: l1.l1
  r12: l1.l2
  r22: l2.l2
  u11: l1.k1
  u12: l1.k2 - s12/2
  u23: l2.k3 - s12/2
  u24: l2.k4
vectors:
  v1:
    l1:
      l1: (2*t14 - 2*u12)/2
      k1: (-2*t14)/2
      k2: (r11)/2
      k4: (-r11 + 2*u11)/2
    l2:
      l2: (-2*t21 - 2*u23 - 4*u24)/2
      k1: (-2*u24)/2
      k2: (-r22)/2
      k4: (r22 + 2*t21)/2
  v2:
    l1:
      l1: (chi*s12^2 + 2*chi*s12*u23 + 2*chi*s12*u24 + r12*s12*(4*chi + 4) + r22*s12 + 4*r22*u12 -
        2*s12*t14 - 2*s12*t21 - 2*s12*u12 - 4*t14*t21 - 4*t14*u23 - 4*t14*u24 - 4*t21*u12 -
        4*u12*u23 - 4*u12*u24)/(4*(1 + chi))
      l2: (-s12*(-chi*s12 - 2*chi*u12 + r11*(2*chi + 2) + 2*t14 - u11*(2*chi + 2)))/(4*(1 + chi))
      k1: (-r12*s12*(2*chi + 2) - r22*s12 - 2*r22*u12)/(4*(1 + chi))
      k2: (-2*chi*r12*s12 - 2*r11*r22 + r11*s12 + 2*r11*t21 + 2*r11*u23 + 2*r11*u24 + 2*r22*u11 +
        4*t14*t21)/(4*(1 + chi))
      k4: (r11*s12 + 2*r11*t21 + 2*r11*u23 + 2*r11*u24 + 2*r12*s12 - 2*s12*t21 - 4*t21*u12)/(4*(1
        + chi))
    l2:
      l2: (-r22*s12*(2*chi + 1) + 4*r22*t21 + 4*r22*u23 + 4*r22*u24 - 2*s12*t21 - 2*s12*u23 -
        2*s12*u24 - 4*t21^2 - 8*t21*u23 - 4*t21*u24 - 4*u23^2 - 4*u23*u24)/(4*(1 + chi))
      k1: (-r22*(2*chi*s12 + s12 - 2*t21 - 2*u23 - 2*u24))/(4*(1 + chi))
      k2: (2*r22^2 - r22*s12*(2*chi + 1) - 2*r22*u23 - 2*r22*u24 + 4*t21*u24)/(4*(1 + chi))
      k4: (r22*s12 - 2*r22*t21 - 2*r22*u23 - 2*r22*u24 + 2*s12*t21 + 4*t21^2 + 4*t21*u23 +
        4*t21*u24)/(4*(1 + chi))
  v3:
    l1:
      l1: (chi*r11*s12*(chi + 1) + 2*chi*s12*t14 - 2*chi*s12*u11*(chi + 1) - 2*chi*s12*u12*(chi +
        1) - r11*t14*(2*chi + 2) + r11*u12*(2*chi + 2) + t14*u11*(4*chi + 4) + t14*u12*(12*chi +
        4))/chi
      k1: (-2*chi*t14*(s12 + 2*u12))/chi
      k2: (chi*r11*s12 + 4*chi*t14*u11 - r11^2*(chi + 1) - r11*t14*(4*chi + 2))/chi
      k4: (r11*(-2*chi*u12 + r11*(chi + 1) - u11*(2*chi + 2)))/chi
    l2:
      l1: (-chi^2*s12^2/2 - chi^2*s12*u23 + chi*r22*s12*(chi + 1) + chi*s12*t21 - chi*s12*u24*(chi
        + 1) + 2*r22*u23 + 2*r22*u24 - 4*u23*u24 - 4*u24^2)/chi
      l2: (-chi^2*s12^2/2 - chi^2*s12*u12 - 2*chi*r12*s12*(chi + 1) - 4*chi*r22*u24 + chi*s12*t14
        - chi*s12*u11*(chi + 1) - 2*chi*s12*u23*(chi + 1) - 2*chi*s12*u24*(chi + 2) +
        4*chi*t14*t21 + 8*chi*t14*u23 + 8*chi*t14*u24 - 4*chi*u12*u24 - r12*t21*(8*chi + 8)/2 -
        r12*u23*(8*chi + 8)/2 - r12*u24*(16*chi + 16)/2 - r22*t21*(4*chi + 4)/2 - 2*r22*u11 -
        2*r22*u12 - r22*u23*(4*chi - 4)/2 - 8*u23*u24 - 8*u24^2)/chi
      k1: (-chi*r12*s12*(chi + 1) - chi*r22*s12*(chi + 1) + 2*chi*r22*t14 + chi*s12*t14 -
        chi*s12*u24 + 2*chi*t14*t21 + 2*chi*t14*u23 + 2*chi*t14*u24 - 2*chi*u12*u24 + 2*r12*r22 -
        r12*u24*(4*chi + 4) + 2*r22^2 - r22*u24*(2*chi + 4))/chi
      k2: (-chi^2*r12*s12 - 2*chi*r12*r22 - chi*r22*s12*(chi + 1) + 4*chi*r22*t14 + 2*chi*t14*t21
        + 2*chi*u11*u24 - r22^2*(chi - 1) - 2*r22*u24)/chi
      k4: (chi*r12*s12 + chi*r22*s12 + chi*s12*t21 + chi*s12*u11 + 2*chi*t21*u11 + 2*chi*t21*u12 +
        2*chi*u11*u23 + 2*chi*u11*u24 + r12*r22*(2*chi + 2) + r12*t21*(4*chi + 4) + 4*r12*u23 +
        4*r12*u24 + r22^2*(chi + 1) + r22*t21*(2*chi + 2) + 2*r22*u11 + r22*u12*(2*chi + 2) +
        2*r22*u23 + 2*r22*u24)/chi
