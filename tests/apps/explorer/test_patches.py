import asyncio
import base64
import gzip
import json
from types import SimpleNamespace

import numpy as np
from bokeh.document import Document
from bokeh.models import ColumnDataSource, Div
from bokeh.protocol import Protocol

from modelc._apps.explorer.patches import Patches


def test_the_changes_of_one_callback_are_one_message_with_its_arrays_inside():
    document, source, caption = Document(), ColumnDataSource({"xs": []}), Div()
    document.add_root(source)
    document.add_root(caption)
    sent, pending, line = [], [], np.array([0.1, np.nan, 1e-300])

    async def send_message(message):
        sent.append(message)

    async def flush():
        for write in pending:
            await write

    patches = Patches(Protocol(), SimpleNamespace(send_message=send_message))
    document.on_change(lambda event: pending.append(patches.add(event)))
    caption.text, source.data = "new", {"xs": [line]}
    asyncio.run(flush())

    (message,) = sent
    assert message.buffers == []
    text, data = json.loads(message.content_json)["events"]
    assert text["new"] == "new"
    ((_, (array,)),) = data["data"]["entries"]
    assert gzip.decompress(base64.b64decode(array["array"]["data"])) == line.tobytes()
