"""``python -m snakemake``, without the second or more that it takes to end."""

import gc
import threading

from snakemake.cli import main

if __name__ == "__main__":
    try:
        main()
    finally:
        # The scheduler leaves timers behind, and Python would wait for them.
        for thread in threading.enumerate():
            if isinstance(thread, threading.Timer):
                thread.cancel()
        gc.freeze()
