"""The mathematics behind the analyses of a Lotka-Volterra web. Only `compute` imports these modules."""
