"""What an output file takes over from the file that it was made of."""

import os
import stat
import sys
from contextlib import suppress
from typing import NamedTuple

_OWNER, _GROUP, _OTHERS = 0o700, 0o070, 0o007


class Origin(NamedTuple):
    status: os.stat_result
    has_acl: bool
    keeps_times: bool = False

    @classmethod
    def of(cls, file: int | str, keeps_times: bool = False) -> "Origin":
        return cls(os.stat(file), _has_acl(file), keeps_times)

    @property
    def mode(self) -> int:
        """The most that an output may allow. Its owner has read the input, and so may do anything."""
        return _OWNER | self.status.st_mode & (_GROUP | _OTHERS)

    def restrict(self, file: int | str, mode: int) -> None:
        """Gives a file `mode`, less whatever would let anyone use it who could not use the input."""
        if sys.platform == "win32":
            return  # it has no such bits, and a new file takes the access list of its folder
        mode &= self.mode
        group, others = self.mode >> 3 & 7, self.mode & 7
        if group != others and os.stat(file).st_gid != self.status.st_gid:
            with suppress(OSError):
                os.chown(file, -1, self.status.st_gid)
        # With another group or an access list, the bits would apply to other people than the input's did.
        if os.stat(file).st_gid != self.status.st_gid or self.has_acl or _has_acl(file):
            mode &= _OWNER | (group & others) * 0o011
        if stat.S_IMODE(os.stat(file).st_mode) & 0o777 != mode:
            with suppress(PermissionError):  # a file system without permissions, such as FAT
                os.chmod(file, mode)

    def set_times(self, file: int | str) -> None:
        if self.keeps_times:
            os.utime(file, ns=(self.status.st_atime_ns, self.status.st_mtime_ns))


def _has_acl(file: int | str) -> bool:
    if sys.platform == "linux":
        with suppress(OSError):
            return "system.posix_acl_access" in os.listxattr(file)
    return False


def make_folders(folder: str, like: str) -> None:
    """Makes the missing folders of a path, each no more open than its counterpart in the path `like`."""
    if not folder or os.path.lexists(folder):
        return
    like = os.path.abspath(like)
    make_folders(os.path.dirname(folder), os.path.dirname(like))
    origin = Origin.of(like)
    with suppress(FileExistsError):
        os.mkdir(folder, origin.mode)
        origin.restrict(folder, os.stat(folder).st_mode)
