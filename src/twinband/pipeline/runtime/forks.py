"""Fork a local run's jobs from one process, so that each library is imported once in the run.

Snakemake still starts a Python for each script. That one hands its job over, and waits: if either
of the two is killed, the other ends. Without such a process, the script does the job itself.
"""

import gc
import os
import pickle
import select
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from twinband.storage.locks import forgo_hdf5_file_locks

_ADDRESS = "TWINBAND_JOB_SOCKET"
_STREAMS = (1, 2)
_STARTED, _DONE = b"s", b"d"


def run(name: str, snakemake: Any) -> None:
    """All that a rule's script does. ``name`` is a module of `twinband.pipeline.jobs`."""
    with socket.socket(socket.AF_UNIX) as line:
        if _hand_over(line, name, snakemake):
            sys.exit(line.recv(1) != _DONE)
    _run_here(name, snakemake)


@contextmanager
def forking(environment: Mapping[str, str], *ahead: str) -> Iterator[dict[str, str]]:
    """Give the environment in which scripts hand their jobs over.

    The jobs named ``ahead`` are imported at once, while Snakemake is still starting.
    """
    with ExitStack() as stack:
        found = dict(environment)
        with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
            # The folder is this user's alone: whoever reaches the socket can run code.
            address = f"{stack.enter_context(tempfile.TemporaryDirectory())}/jobs"
            listener.bind(address)
            listener.listen(socket.SOMAXCONN)
            server = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(listener.fileno()), *ahead],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[listener.fileno()],
                env=environment,
            )
            stack.enter_context(server)
            found[_ADDRESS] = address
        yield found


def _job_module(name: str) -> Any:
    return import_module(f"twinband.pipeline.jobs.{name}")


def _run_here(name: str, snakemake: Any) -> None:
    from twinband.pipeline.runtime.job import job

    module = _job_module(name)
    with job(snakemake) as workers:
        module.run(snakemake, workers)


def _hand_over(line: socket.socket, name: str, snakemake: Any) -> bool:
    try:
        line.connect(os.environ[_ADDRESS])
        socket.send_fds(line, [name.encode().ljust(64)], _STREAMS)
        line.sendall(pickle.dumps((snakemake, Path.cwd(), dict(os.environ))))
        return line.recv(1) == _STARTED
    except (KeyError, OSError):
        return False


@cache
def _warm_up(name: str) -> None:
    with suppress(Exception):  # The job meets it again, and tells the user.
        getattr(_job_module(name), "warm_up", lambda: None)()
    gc.freeze()


def _serve(listener: socket.socket, ahead: list[str]) -> None:
    """Until the run closes standard input, or dies. Forking is safe since no thread starts here."""
    forgo_hdf5_file_locks()
    import_module("snakemake.script")
    import_module("twinband.pipeline.runtime.job")
    for name in ahead:
        _warm_up(name)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as line:
            message, streams, *_ = socket.recv_fds(line, 64, len(_STREAMS))
            _warm_up(name := message.decode().strip())
            if not os.fork():
                listener.close()
                return _take_over(line.dup(), streams, name)
        for stream in streams:
            os.close(stream)
        _reap(os.WNOHANG)
    shutil.rmtree(Path(listener.getsockname()).parent, ignore_errors=True)
    return _reap(0)


def _reap(options: int) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, options)[0]:
            pass


def _take_over(line: socket.socket, streams: list[int], name: str) -> None:
    done = threading.Event()

    def end_with_script() -> None:
        with suppress(OSError):
            line.recv(1)
        if not done.is_set():
            os._exit(1)

    for stream, own in zip(streams, _STREAMS, strict=True):
        os.dup2(stream, own)
        os.close(stream)
    with line.makefile("rb") as request:
        snakemake, folder, environment = pickle.load(request)
    os.chdir(folder)
    os.environ.update(environment)
    line.sendall(_STARTED)
    threading.Thread(target=end_with_script, daemon=True).start()
    _run_here(name, snakemake)
    sys.stdout.flush()
    done.set()
    line.sendall(_DONE)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])), sys.argv[2:])
