"""Anonymous requests to an S3 bucket, repeated until the answer is whole."""

import hashlib
import os
import re
import time
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, TypeVar

from twinband.archive.volumes import Volume, as_volume
from twinband.errors import InputError, RunError
from twinband.settings.radar import Archive

Answer = TypeVar("Answer")
# Part of a listing, and the arguments that ask for the next part, if there is one.
_Page = tuple[list[Volume], dict[str, str] | None]

_PAUSES_S = (0.5, 1.0, 2.0, 4.0, 8.0)
_CONNECT_S, _SILENCE_S = 10, 30
# An object's ETag is its MD5, unless it was uploaded in parts.
_MD5 = re.compile("[0-9a-f]{32}")


class Bucket:
    """Nothing is imported or contacted before the first request."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self.address = f"{archive.endpoint}/{archive.bucket}"

    def volumes_in(self, folder: str) -> list[Volume]:
        found: list[Volume] = []
        after: dict[str, str] | None = {}
        while after is not None:
            volumes, after = self._patiently(folder, partial(self._page, self._s3, folder, after))
            found += volumes
        return sorted(found)

    def read(self, volume: Volume) -> bytes:
        return self._patiently(volume.key, partial(self._content, self._s3, volume))

    def _page(self, s3: Any, folder: str, after: dict[str, str]) -> _Page:
        # `ls` would take a missing bucket, or a network's login page, for a day without volumes.
        page = s3.call_s3("list_objects_v2", Bucket=self._archive.bucket, Prefix=folder, **after)
        if "IsTruncated" not in page or (
            page["IsTruncated"] and "NextContinuationToken" not in page
        ):
            raise OSError("the answer is no S3 listing")
        volumes = (
            as_volume(folder, one["Key"], one["Size"], one.get("ETag", "").strip('"'))
            for one in page.get("Contents", [])
        )
        more = {"ContinuationToken": page["NextContinuationToken"]} if page["IsTruncated"] else None
        return list(filter(None, volumes)), more

    def _content(self, s3: Any, volume: Volume) -> bytes:
        content: bytes = s3.cat_file(f"{self._archive.bucket}/{volume.key}")
        if len(content) != volume.size:
            raise OSError(f"{len(content)} bytes came, but {volume.size} are listed")
        checksum = hashlib.md5(content, usedforsecurity=False).hexdigest()
        if _MD5.fullmatch(volume.etag) and checksum != volume.etag:
            raise OSError("its checksum is not the listed one")
        return content

    def _patiently(self, key: str, request: Callable[[], Answer]) -> Answer:
        pauses = list(_PAUSES_S)
        while True:
            try:
                return request()
            except (FileNotFoundError, PermissionError) as error:
                raise InputError(
                    f"{self.address}/{key} is missing or not public ({error}). "
                    "Check `archive.endpoint` and `archive.bucket`."
                ) from None
            except Exception as error:  # s3fs passes on those of botocore and aiohttp.
                if not pauses:
                    raise RunError(
                        f"{self.address}/{key} could not be fetched in {len(_PAUSES_S) + 1} tries "
                        f"({str(error) or type(error).__name__}). Check the network and "
                        "`archive.endpoint`, and run again: what has arrived is kept."
                    ) from None
                time.sleep(pauses.pop(0))

    @cached_property
    def _s3(self) -> Any:
        try:
            from s3fs import S3FileSystem
        except ImportError:
            raise InputError(
                "`nexrad` needs the package s3fs. In twinband's folder and environment, run "
                '`python -m pip install ".[nexrad]"`.'
            ) from None
        s3 = S3FileSystem(
            anon=True,
            endpoint_url=self._archive.endpoint,
            max_concurrency=1,
            skip_instance_cache=True,
            client_kwargs={"region_name": "us-east-1"},
            config_kwargs={
                "connect_timeout": _CONNECT_S,
                "read_timeout": _SILENCE_S,
                "retries": {"total_max_attempts": 1},
                "defaults_mode": "legacy",  # `auto` asks the instance metadata service.
            },
            # The user's own AWS profiles and keys are not even read.
            session_vars={
                "profile": (None, None, None, None),
                "config_file": (None, None, os.devnull, None),
                "credentials_file": (None, None, os.devnull, None),
            },
        )
        s3.retries = 1
        return s3
