"""End a process when the run that started it dies, so that a killed run leaves no writers."""

import os
import socket
import threading
import time

_OWNER = "TWINBAND_RUN_OWNER"


def become_owner() -> None:
    os.environ[_OWNER] = f"{socket.gethostname()}:{os.getpid()}"


def follow_owner() -> None:
    host, _, pid = os.environ.get(_OWNER, "").rpartition(":")
    if host == socket.gethostname() and int(pid) != os.getpid():
        follow(int(pid))


def follow(pid: int) -> None:
    import psutil

    def watch() -> None:
        try:
            process = psutil.Process(pid)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.1)
        except psutil.NoSuchProcess:
            pass
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
