"""What the steppers for ordinary differential equations share.

`flow` writes the equations in the coordinates that are integrated, and smooth between stops. A `stretch` holds each
lane in those coordinates, within `bounds`. `base` takes lanes into a stretch and back.
"""
