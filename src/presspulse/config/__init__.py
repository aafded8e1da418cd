"""From YAML files and overrides to one validated, frozen Experiment."""
