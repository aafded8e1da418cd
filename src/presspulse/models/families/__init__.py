"""Builders of models whose size is a setting.

A family's module has `Options` and `build(options, tables)`, which returns a model section as plain data.
"""

from presspulse.settings import Registry

FAMILIES = Registry(
    __name__,
    {
        "bioenergetic": "bioenergetic",
        "conserved": "conserved",
        "cyclic": "cyclic",
        "two_level": "two_level",
        "star": "star",
        "coupled_stars": "coupled_stars",
    },
)
