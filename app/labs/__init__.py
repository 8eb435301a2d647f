"""The labs. A module or package in this folder that has a `LAB` is in the product."""

import importlib
import pkgutil
from functools import cache

from app.view.view import Lab
from models.model import Model


@cache
def labs() -> dict[str, Lab]:
    """By id, in menu order."""
    modules = [importlib.import_module(f"app.labs.{found.name}") for found in pkgutil.iter_modules(__path__)]
    found = [module.LAB for module in modules if hasattr(module, "LAB")]
    return {lab.id: lab for lab in sorted(found, key=lambda lab: lab.rank)}


def lab_of(model: Model) -> Lab:
    return labs()[model.lab].serving(model)
