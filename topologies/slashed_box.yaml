name: slashed_box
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
propagators: [l1^2, (l1-k1)^2, (l1+l2+k4)^2, l2^2, (l2-k3)^2]
numerators: {t12: l1.k2, t14: l1.k4, t22: l2.k2, t24: l2.k4}
# Shorthands (8.20) and the five printed vectors (8.21, B1, B2) of Kosower, arXiv:1804.00131.
shorthands:
  r11: l1.l1
  r22: l2.l2
  rs12: l1.l2 + l1.k4 + l2.k4
  u11: l1.k1
  us23: l2.k3
vectors:
  v1:
    l1:
      l1: -s12 + 2*t12 + 2*u11
      k1: -r11
      k2: -r11
    l2:
      l2: 2*t24 + 2*us23
      k1: r22 + 2*t24
      k2: r22 + 2*t24
      k4: 2*t24 + 2*us23
  v2:
    l1:
      l1: chi*s12/2 + s12/2 - t12 - t14 - t22 - t24 - us23
      l2: u11
      k1: -rs12 + t14 + t24
      k2: r11/2
      k4: r11/2
    l2:
      l1: us23
      l2: chi*s12/2 + s12/2 - t12 - t14 - t22 - t24 - u11
      k1: rs12 - t14 - t24
      k2: r22/2 + rs12 - t14 - t24
      k4: r22/2 + rs12 - t14 - t24
  v3:
    l1:
      l1: -chi*s12 - 4*s12 + 8*t12 + 2*t14 + 2*t22 + 2*t24 + 6*u11 + 2*us23
      l2: -2*u11
      k1: -3*r11 + 2*rs12 - 2*t14 - 2*t24
      k2: -4*r11
      k4: -r11
    l2:
      l2: -chi*s12 + 2*t22 + 8*t24 + 10*us23
      k1: 5*r22 + 8*t24
      k2: 4*r22 + 8*t24
      k4: r22 + 8*t24 + 8*us23
  v4:
    l1:
      l1: s12/2 - t12 - t14 - 2*u11
      k1: r11 + t14
      k2: r11/2
      k4: r11/2 - u11
    l2:
      l2: chi*s12/2 - t22 - t24 - 2*us23
      k1: -r22 - t24
      k2: -r22/2 - t24
      k4: -r22/2 - t24 - us23
  v5:
    l1:
      l1: (2*chi^2*s12^2 + 3*chi*s12^2 - 2*chi*s12*t24 - r22*s12*(2*chi + 2) + r22*t12*(4*chi + 4)
        + 2*rs12*s12 - 8*rs12*t12 - 4*rs12*t22 - 4*rs12*t24 - 4*rs12*us23 + s12^2 - s12*t12*(4*chi
        + 2) - s12*t14*(4*chi + 4) + s12*t22*(2 - 2*chi) + 2*s12*us23 + 8*t12*t14 - 8*t12*t22 -
        t12*t24*(4*chi + 4) - t12*us23*(4*chi + 8) - 4*t22^2 - 4*t22*t24 - 4*t22*u11 - 8*t22*us23
        - 4*t24*u11 - 4*t24*us23 - 4*u11*us23 - 4*us23^2)/(4*chi + 2)
      l2: u11*(chi*s12 + 2*rs12 + 2*t12 + 2*t22 + 2*u11 + 2*us23)/(2*chi + 1)
      k1: (-chi*rs12*s12 + chi*s12*t14 + chi*s12*t24 - 2*rs12^2 + 2*rs12*t14 - 2*rs12*t22 +
        2*rs12*t24 - 2*rs12*u11 - 2*rs12*us23 + t12*t24*(2*chi + 2) + 2*t14*t22 + 2*t14*u11 +
        2*t14*us23 + 2*t22*t24 + 2*t24*u11 + 2*t24*us23)/(2*chi + 1)
      k2: -(-2*chi*r11*t24 + 4*chi*t24*u11 + r11*r22*(2*chi + 2) - 4*r11*rs12 - r11*s12*(2*chi +
        1) + 4*r11*t14 - 2*r11*t22 - r11*us23*(2*chi + 2) + 4*rs12*u11 - 4*t14*u11)/(4*chi + 2)
      k4: r11*s12/2
    l2:
      l1: s12*(chi*t24 + chi*us23 + r22*(chi + 1) - t22)/(2*chi + 1)
      l2: (2*r22*s12*(chi + 1)^2 - r22*t22*(4*chi + 4) + rs12*s12*(-2*chi - 2) - 8*rs12*t24 -
        8*rs12*us23 + s12^2*(chi + 1)^2 - s12*t12*(2*chi + 2) + s12*t24*(2 - 2*chi^2) -
        s12*u11*(2*chi + 2) + s12*us23*(-2*chi^2 + 2*chi + 2) - 8*t12*t22 - 8*t12*t24 - 8*t12*us23
        - 8*t14*t22 - 4*t22^2 + t22*t24*(4*chi - 8) - 8*t22*u11 - t22*us23*(12 - 4*chi) -
        8*t24*u11 - 8*t24*us23 - 8*u11*us23 - 8*us23^2)/(4*chi + 2)
      k1: -(-chi*rs12*s12 + chi*s12*t14 + chi*s12*t24*(chi + 2) + 2*r22*rs12 - r22*s12*(chi + 1) +
        2*r22*t12 + 2*r22*t22 + 2*r22*u11 + 2*r22*us23 - 2*rs12*t22 + 2*rs12*t24 + 2*t12*t24 +
        2*t14*t22 - t22*t24*(2*chi - 2) + 2*t24*u11 + 2*t24*us23)/(2*chi + 1)
      k2: -(-r22^2*(2*chi + 2) + 4*r22*rs12 - r22*s12*(2*chi + 1) - 4*r22*t14 + 2*r22*t22 -
        r22*t24*(2*chi + 4) + r22*us23*(2*chi + 2) - rs12*s12*(2*chi + 2) - 4*rs12*t22 +
        4*rs12*t24 - 4*rs12*us23 + s12*t14*(2*chi + 2) + 2*s12*t24*(chi + 1)^2 + 4*t14*t22 -
        4*t14*t24 + 4*t14*us23 + t22*t24*(4 - 4*chi) + 4*t24*us23)/(4*chi + 2)
      k4: (-2*chi*s12*t24*(chi + 1) - 2*chi*s12*us23*(chi + 1) + r22*s12*(2*chi^2 + 6*chi + 3) -
        r22*t22*(4*chi + 4) + 4*rs12*t22 - 4*rs12*t24 - 4*rs12*us23 - 4*t12*t22 - 4*t12*t24 -
        4*t12*us23 - 8*t14*t22 - t22*t24*(4 - 4*chi) - 4*t22*u11 - t22*us23*(4 - 4*chi) -
        4*t24*u11 - 4*t24*us23 - 4*u11*us23 - 4*us23^2)/(4*chi + 2)
