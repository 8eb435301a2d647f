"""What a population does. Every `Model` at the top level of a file in this folder is in the product."""

import importlib
import pkgutil
from functools import cache

from models.model import Model


@cache
def catalogue() -> dict[str, Model]:
    """The built-in models by id, in menu order."""
    modules = (importlib.import_module(f"models.{found.name}") for found in pkgutil.iter_modules(__path__))
    found = {value for module in modules for value in vars(module).values() if isinstance(value, Model)}
    return {model.id: model for model in sorted(found, key=lambda model: (model.rank, model.id))}
