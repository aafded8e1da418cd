# Which file is made from which. The reasoning is in presspulse.pipeline.
# A study's own rules share these names, so all but TARGETS start with an underscore.
from presspulse.pipeline import build as _build, places as _places, plan as _plan

_BUILD = _build.build_in(workflow, config, logger)
_LOGS = _places.LOGS.as_posix()
_KEY = "[0-9a-f]+"  # each rule states its constraints, since global ones would bind the study's rules too
TARGETS = _BUILD.targets


envvars:
    _plan.PLAN,


include: "rules/compute.smk"
include: "rules/present.smk"
