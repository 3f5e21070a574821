"""The floor: decode the sweeps that a run uses with twinband's reader, and do nothing with them.

python benchmarks/decode.py FOLDER CORES
"""

import sys
from multiprocessing import Pool
from pathlib import Path

from twinband.read import read_sweeps

# The polarimetric halves of the lowest three tilts.
LEVEL2_SWEEPS = [0, 2, 4]


def decode(path: Path) -> None:
    read_sweeps(path, sweeps=None if path.suffix == ".nc" else LEVEL2_SWEEPS)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    with Pool(int(sys.argv[2])) as pool:
        pool.map(decode, [*folder.glob("target/*"), *folder.glob("reference/*")], chunksize=4)
