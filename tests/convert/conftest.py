import pytest
from support.command import listing, run

__all__ = ["listing", "run"]


@pytest.fixture
def trip(run):
    """Converts a file to x.triad and that to `target`. Returns what was said, but for remarks on size and on JPEGs."""

    def trip(source, target, *decoding, encoding=()):
        said = run("encode", source, "-o", "x.triad", "-f", "--verify", *encoding).errors
        said += run("decode", "x.triad", "-o", target, "-f", *decoding).errors
        return " ".join(line for line in said if "larger than the input" not in line and "--restore" not in line)

    return trip


@pytest.fixture
def refusal(run, listing):
    """The one line with which a file is refused."""

    def refusal(source, *flags):
        (line,) = run("encode", source, "-o", "refused.triad", *flags, status=1).errors
        assert "refused.triad" not in listing()
        return line

    return refusal
