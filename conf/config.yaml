# Hydra's primary config. Keys written here hold for every named experiment that does not set them itself.
defaults:
  - _self_
  - experiment: ???
