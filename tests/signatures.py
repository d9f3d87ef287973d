"""Describes the public API as plain data. Run on a release, it prints released-api.json."""

import enum
import importlib
import inspect
import json

PACKAGES = ("scenarios", "algorithms", "tracking", "runner")
REQUIRED = "required"


def parameters_of(function):
    """Each parameter as "name kind default". Only a plain default is spelled out."""
    described = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.default is parameter.empty:
            default = REQUIRED
        elif isinstance(parameter.default, str | int | float | tuple | None):
            default = repr(parameter.default)
        else:
            default = "optional"
        described.append(f"{name} {parameter.kind.name} {default}")
    return described


def own_members(cls):
    """The public attributes that our own classes give it."""
    members = {}
    for base in reversed(cls.__mro__):
        if base.__module__.partition(".")[0] in PACKAGES:
            members |= dict.fromkeys(inspect.get_annotations(base)) | vars(base)
    return {name: member for name, member in members.items() if not name.startswith("_")}


def describe(value):
    if inspect.isfunction(value):
        return {"call": parameters_of(value)}
    if issubclass(value, enum.Enum):
        return {"values": {member.name: member.value for member in value}}
    members = own_members(value)
    methods = {name for name, member in members.items() if inspect.isfunction(member)}
    description = {
        "methods": {name: parameters_of(members[name]) for name in sorted(methods)},
        "attributes": sorted(members.keys() - methods),
    }
    if inspect.isfunction(value.__init__):
        description["call"] = parameters_of(value)
    return description


def public_api():
    api = {}
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            api[f"{package.__name__}.{name}"] = describe(getattr(package, name))
    return api


if __name__ == "__main__":
    print(json.dumps(public_api(), indent=1))
