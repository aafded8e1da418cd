# Nakajima's Theorem 2: prey x and predator y meet at the rate sqrt(x y), and crowding g limits the prey.
# The theorem leaves g open; this form and all values are ours. They meet its conditions: b d < a c, b d <= c^2, G > a + c.
parameters: {a: 2, b: 1, c: 1, d: 1, G: 4, H: 1}
define:
  g: G*x/(H + x)
  x_star: H*(a - b*d/c)/(G - a + b*d/c)
  y_star: (d/c)^2*x_star
equations:
  x: (a - g)*x - b*sqrt(x*y)
  y: -c*y + d*sqrt(x*y)
initial: {x: x_star, y: y_star}
coordinates: sqrt
