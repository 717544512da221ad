"""The limit on a process's open files, of which each connection takes one."""

from contextlib import suppress

# macOS reports no hard limit, and refuses more than it allows one process.
_WANTED = (65_536, 10_240)


def raise_open_file_limit() -> int:
    """Raises the soft limit, which is often 1,024, as far as the hard one allows. Returns the limit."""
    import resource  # not on Windows

    soft, hard = (_WANTED[0] if n == resource.RLIM_INFINITY else n for n in resource.getrlimit(resource.RLIMIT_NOFILE))
    for wanted in _WANTED:
        if (limit := min(wanted, hard)) > soft:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (limit, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
                return limit
    return soft
