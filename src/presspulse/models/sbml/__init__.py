"""SBML files, lowered to ordinary equations and events. See docs/sbml.md."""
