"""The public interface as lines of text. Running this file prints ``public.txt``."""

import argparse
import inspect
from functools import cached_property

import cedant as ce
from cedant.advice.options import Options
from cedant.cli.flags import build_parser

#: The other classes are results, whose constructors are not public.
BUILT_BY_USERS = (
    *(ce.Loss, ce.Count, ce.Treaty, ce.Process, ce.premiums.Principle),
    *(ce.Claims, ce.Surplus, ce.Diffusion),
)


def signature(function):
    found = inspect.signature(function)
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for name, parameter in found.parameters.items()
        if name != "self" and not name.startswith("_")
    ]
    return found.replace(parameters=parameters, return_annotation=found.empty)


def members(kind):
    """What a class offers, less what it inherits from a public one."""
    for base in kind.__mro__:
        if base is not kind and base.__name__ in ce.__all__:
            yield f" is a {base.__name__}"
    inherited = {n for base in kind.__mro__[1:] if base.__name__ in ce.__all__ for n in dir(base)}
    ours = [base for base in kind.__mro__ if base.__module__.startswith("cedant")]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    for name in sorted(name for name in names if not name.startswith("_")):
        if name in inherited and name not in vars(kind):
            continue
        member = getattr(kind, name, None)
        called = inspect.isroutine(member) and not isinstance(member, cached_property)
        yield f".{name}{signature(member) if called else ''}"


def lines():
    for module, prefix in ((ce, ""), (ce.premiums, "premiums."), (ce.plot, "plot.")):
        for name in sorted(module.__all__):
            thing = getattr(module, name)
            if inspect.isclass(thing):
                made = issubclass(thing, BUILT_BY_USERS) and not inspect.isabstract(thing)
                made &= thing is not ce.Simulated
                yield f"{prefix}{name}{signature(thing) if made else ''}"
                yield from (f"{prefix}{name}{member}" for member in members(thing))
            else:
                yield f"{prefix}{name}{signature(thing) if inspect.isfunction(thing) else ''}"
    yield f"analyze options {signature(Options)}"
    commands = next(a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        for action in command._actions:
            choices = f" {{{','.join(action.choices)}}}" if action.choices else ""
            yield f"cedant {name} {' '.join(action.option_strings) or action.metavar}{choices}"


if __name__ == "__main__":
    print(*lines(), sep="\n")
