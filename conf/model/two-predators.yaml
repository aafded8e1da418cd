# The Gause model with two predators on one prey x. Predator i breaks even at x = delta_i/(a_i (m_i - b_i delta_i)).
parameters: {r: 1, K: 2, a1: 1, a2: 1, b1: 0.5, b2: 1, m1: 3, m2: 2.25, delta1: 2, delta2: 1}
define:
  intake1: a1*x/(1 + a1*b1*x)
  intake2: a2*x/(1 + a2*b2*x)
equations:
  x: r*x*(1 - x/K) - y1*intake1 - y2*intake2
  y1: (m1*intake1 - delta1)*y1
  y2: (m2*intake2 - delta2)*y2
initial: {x: 1, y1: 0.1, y2: 0.1}
