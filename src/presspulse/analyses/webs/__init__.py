"""The structure and energy of Lotka-Volterra webs."""
