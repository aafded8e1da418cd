"""Hydra composes the defaults lists; this source hands it files that our own reader has vetted."""

import re
import warnings
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra._internal.core_plugins.structured_config_source import StructuredConfigSource
from hydra._internal.defaults_list import create_defaults_list
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.object_type import ObjectType
from hydra.errors import HydraException, MissingConfigException
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from presspulse.config.library import GROUPS, Library, names_in_group
from presspulse.errors import DETAILED, InputError, suggest

Reader = Callable[[str], dict[str, Any] | None]

# Hydra constructs its sources from a URL alone, so the reader of the current composition waits here.
_READER: ContextVar[Reader] = ContextVar("reader")


class StudySource(ConfigSource):
    """Hands Hydra the configs that our own reader has checked."""

    @staticmethod
    def scheme() -> str:
        return "study"

    def load_config(self, config_path: str) -> ConfigResult:
        # An experiment's keys are top-level keys, so nobody has to write "# @package _global_".
        group = config_path.partition("/")[0]
        package = group if group in ("model", "protocol") else "_global_"
        config = OmegaConf.create(_READER.get()(config_path) or {})
        return ConfigResult(self.provider, self.full_path(), config, {"package": package})

    def is_group(self, config_path: str) -> bool:
        return config_path.partition("/")[0] in GROUPS

    def is_config(self, config_path: str) -> bool:
        return _READER.get()(config_path) is not None

    def available(self) -> bool:
        return True

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        return []


def compose_with_hydra(primary: str, choices: list[str], read: Reader, library: Library) -> dict[str, Any]:
    """Compose without Hydra's global state, so that it also works inside a user's own Hydra application."""
    SourcesRegistry.instance().register(StudySource)
    SourcesRegistry.instance().register(StructuredConfigSource)
    search = ConfigSearchPathImpl()
    search.append("main", "study://")
    search.append("schema", "structured://")  # Hydra expects it last
    token = _READER.set(read)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            loader = ConfigLoaderImpl(search)
            overrides, repository = loader._parse_overrides_and_create_caching_repo(None, choices)
            # Hydra's own settings are left out: nothing reads them, and they are most of the time taken.
            defaults = create_defaults_list(repository, primary, overrides, prepend_hydra=False, skip_missing=False)
            composed = loader._compose_config_from_defaults_list(defaults.defaults, repository)
    except MissingConfigException as error:
        group, _, name = str(error.missing_cfg_file).partition("/")
        hint = suggest(name, names_in_group(group, library.roots)) if group in GROUPS else "Check its name."
        raise InputError(f'there is no config "{error.missing_cfg_file}". {hint}', "defaults") from None
    except RecursionError:
        raise InputError("the configs inherit from each other in a circle. Rename one.", "defaults") from None
    except InputError:
        raise
    except (HydraException, OmegaConfBaseException, ValueError, AssertionError) as error:
        problem = re.sub(r"\s+", " ", str(error) or str(error.__cause__)).replace("'_this_'", "this file")
        raise InputError(f"cannot compose: {problem[:DETAILED]}", "defaults") from None
    finally:
        _READER.reset(token)
    document: Any = OmegaConf.to_container(composed, resolve=False)
    return document
