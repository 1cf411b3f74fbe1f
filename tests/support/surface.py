"""The public surface as lines of text. `python -m tests.support.surface` prints it, to freeze a release."""

import inspect

import typer.main

import fcsm
from fcsm.cli import app

NEEDS = " needs "


def _of_function(name, function):
    """Each argument with its place and default, so that a call written for it keeps its meaning."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return
    needed = []
    for place, each in enumerate(parameters):
        if each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            options = getattr(getattr(each.annotation, "__args__", [None])[0], "__annotations__", {})
            yield from (f"{name}({option}=)" for option in options)
            continue
        if each.kind != each.POSITIONAL_ONLY:
            yield f"{name}({each.name}=)"
        if each.kind != each.KEYWORD_ONLY:
            yield f"{name}({place}: {each.name})"
        if each.default is each.empty:
            needed.append(each.name)
        else:
            yield f"{name}({each.name}={each.default!r})"
    yield name + NEEDS + " ".join(needed)


def _of_module(module):
    for short in module.__all__:
        name, thing = f"{module.__name__}.{short}", getattr(module, short)
        yield name
        if inspect.ismodule(thing):
            yield from _of_module(thing)
        elif inspect.isclass(thing):
            own = [base for base in thing.__mro__ if base.__module__.startswith("fcsm")]
            members = {key for base in own for key in (*vars(base), *inspect.get_annotations(base))}
            for member in sorted(key for key in members if not key.startswith(("_", "model_"))):
                yield f"{name}.{member}"
                if inspect.isfunction(getattr(thing, member, None)):
                    yield from _of_function(f"{name}.{member}", getattr(thing, member))
            yield from (
                f"{name} is a {base.__name__}" for base in thing.__mro__ if base.__module__ == "builtins"
            )
        else:
            yield from _of_function(name, thing)


def _of_command(name, command):
    yield name
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    yield from (f"{name} <{place}>" for place in range(len(arguments)))
    for each in command.params:
        if each not in arguments:
            yield from (f"{name} {flag}" for flag in (*each.opts, *each.secondary_opts))
            yield f"{name} {each.opts[0]} defaults to {each.default!r}"
    yield name + NEEDS + " ".join(each.opts[0] for each in command.params if each.required)
    for short, inner in getattr(command, "commands", {}).items():
        yield from _of_command(f"{name} {short}", inner)


def surface():
    lines = [*_of_module(fcsm), *_of_command("$ fcsm", typer.main.get_command(app))]
    lines += [f"parameter set {name}" for name in fcsm.list_parameters()]
    result = fcsm.run(fcsm.load_parameters("speirs2016").with_species(["cod"]), end_year=2008)
    lines += [
        f"result {name}{each.dims} in {each.attrs.get('units')}" for name, each in result.variables.items()
    ]
    return sorted({*lines, *(f"result attribute {name}" for name in result.attrs)})


if __name__ == "__main__":
    print(*(line.rstrip() for line in surface()), sep="\n")
