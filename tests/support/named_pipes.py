"""The serving end of a named pipe on Windows. It takes one connection, so any look at the pipe uses it up."""

import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress


@contextmanager
def named_pipe(sent=None):
    """Yields its name, and a future of the bytes that it receives. It sends `sent` instead, if there is any."""
    import _winapi
    import msvcrt

    name = rf"\\.\pipe\codec-{os.urandom(8).hex()}"
    handle = _winapi.CreateNamedPipe(name, _winapi.PIPE_ACCESS_DUPLEX, 0, 1, 1 << 16, 1 << 16, 0, _winapi.NULL)

    def serve():
        with suppress(OSError):  # the client came first
            _winapi.ConnectNamedPipe(handle)
        with open(msvcrt.open_osfhandle(handle, os.O_RDWR), "r+b", buffering=0) as pipe:
            if sent is None:
                return pipe.readall()
            pipe.write(sent)
            return os.fsync(pipe.fileno())  # waits until it has been read

    with ThreadPoolExecutor(1) as pool:
        received = pool.submit(serve)
        try:
            yield name, received
        finally:
            with suppress(OSError):  # frees the server if nobody came
                open(name, "rb").close()
