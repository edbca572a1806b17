import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from codec.kernels import cpu

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def corpus():
    """The folder of real images."""
    if not os.environ.get("CODEC_CORPUS"):
        pytest.skip("CODEC_CORPUS names no folder of images")
    return Path(os.environ["CODEC_CORPUS"])


@pytest.fixture(scope="session")
def photo():
    """A read-only 512x512 RGB photograph (NASA, public domain)."""
    from skimage import data

    pixels = data.astronaut()
    pixels.flags.writeable = False
    return pixels


@pytest.fixture(autouse=True)
def _restore_simd_target():
    before = cpu.target()
    yield
    cpu.use(before)


@pytest.fixture(params=cpu.targets())
def simd_target(request):
    """Runs a test on every SIMD target of this CPU."""
    cpu.use(request.param)
    return request.param
