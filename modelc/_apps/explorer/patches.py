"""Sends all that one callback changes in a page as one message.

Bokeh would send each change alone, and each array in two frames more. The browser would then
paint a picture several times while its parts arrive.
"""

from __future__ import annotations

import base64
import gzip
from collections.abc import Awaitable
from typing import Any

from bokeh.core.serialization import Buffer


class Patches:
    def __init__(self, protocol: Any, socket: Any) -> None:
        self._protocol, self._socket = protocol, socket
        self._events: list[Any] = []

    def add(self, event: Any) -> Awaitable[None]:
        """A session awaits the results when its callback has returned."""
        self._events.append(event)
        return self._send()

    async def _send(self) -> None:
        events, self._events = self._events, []
        if events:
            patch = self._protocol.create("PATCH-DOC", events)
            whole = type(patch)(patch.create_header(), {}, _with_arrays_inside(patch.content))
            await self._socket.send_message(whole)


def _with_arrays_inside(content: Any) -> Any:
    if isinstance(content, Buffer):
        # The browser expects gzip, but on one machine it does not pay to compress.
        return base64.b64encode(gzip.compress(content.to_bytes(), compresslevel=0)).decode()
    if isinstance(content, dict):
        return {key: _with_arrays_inside(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return [_with_arrays_inside(value) for value in content]
    return content
