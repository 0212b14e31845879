"""Error texts that name a cause and a remedy, for failures that any process of a run may meet."""

import errno
import resource

PACK = "pack the nodes into fewer processes with --agents-per-process"
NEVER_YIELDS = (
    "A protocol that loops without an await does this. If the host is only slow, raise --timeout."
)
MORE_MEMORY = (
    "Choose fewer nodes or rumors (-k), and see that no protocol keeps all that it hears. "
    "Or free some memory, or raise the limit on it (ulimit -v)."
)

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def out_of_memory(who: str) -> str:
    return f"{who} ran out of memory.\n{MORE_MEMORY}"


def explain_os_error(
    error: OSError, elsewhere: str = "set TMPDIR to a folder on another disk"
) -> str:
    """`elsewhere` says how to move the file that could not be written."""
    cause = error.strerror or str(error)
    if error.errno in (errno.EMFILE, errno.ENFILE):
        limit = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
        return (
            f"{cause}: a process may have {limit:,} file descriptors. "
            f"Raise that limit (ulimit -n), or {PACK}"
        )
    if error.errno in _NO_ROOM:
        return f"{cause}. Make room, or {elsewhere}"
    if error.errno in (errno.EAGAIN, errno.ENOMEM):
        return f"{cause}. Free memory, raise the limit on processes (ulimit -u), or {PACK}"
    return f"{error.filename}: {cause}" if error.filename else cause
