"""What programs may rely on. A line of public_surface.txt stays for ever, so adding one is a decision."""

import argparse
import ast
import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

import codec
from codec import analysis, methods
from codec.cli.main import COMMANDS
from codec.encoder import request

KERNELS = ("color", "huffman", "lzw", "polyadic", "polyline", "transform")


def names():
    for module in (codec, analysis):
        for name in module.__all__:
            member = getattr(module, name)
            is_error = inspect.isclass(member) and issubclass(member, Exception)
            yield f"{module.__name__}.{name}", [] if is_error else inspect.signature(member).parameters
        if module is codec:
            for name in (name for name in dir(codec.File) if not name.startswith("_")):
                member = getattr(codec.File, name)
                yield f"codec.File.{name}", list(inspect.signature(member).parameters)[1:] if callable(member) else []
    for kernel in KERNELS:
        stub = Path(codec.__file__).with_name("kernels") / f"{kernel}.pyi"
        for node in ast.parse(stub.read_text("utf-8")).body:
            if isinstance(node, ast.FunctionDef):
                yield (
                    f"codec.kernels.{kernel}.{node.name}",
                    [each.arg for each in node.args.args + node.args.kwonlyargs],
                )


def options():
    yield "options", request.KEYWORDS
    for name in request.METHODS[1:]:
        yield f"method {name}", [field.name for field in dataclasses.fields(methods.load(name).options)]


def flags():
    for name, (module, _) in COMMANDS.items():
        import_module(module).add_arguments(parser := argparse.ArgumentParser(add_help=False))
        yield f"codec {name}", sorted(parser._option_string_actions)


def surface():
    return [" ".join([f"{name}:", *words]) for name, words in (*names(), *options(), *flags())]


def test_the_public_surface_is_as_listed():
    assert surface() == Path(__file__).with_name("public_surface.txt").read_text("utf-8").splitlines()
