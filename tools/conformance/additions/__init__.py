"""The files for what was added after the first release: a module for each page, with its valid and invalid files."""

from tools.conformance.additions import bilevel, container, graphics, jpeg, numeric, predictive_inter
from tools.conformance.assembled import Files

PAGES = (container, graphics, bilevel, jpeg, predictive_inter, numeric)


def valid() -> Files:
    for page in PAGES:
        yield from page.valid()


def invalid() -> Files:
    for page in PAGES:
        yield from page.invalid()
