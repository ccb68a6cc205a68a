"""A visitor with no browser, who speaks Bokeh's protocol: thirty Chromiums would not fit.

It acknowledges frames as the page does, and keeps the captions that it was sent.
"""

import asyncio
import json
import re
import time
import uuid

from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

from mixsde_core.io.address import View, to_fragment


def objects_in(value):
    if isinstance(value, dict):
        if value.get("type") == "object" and "id" in value:
            yield value
        value = list(value.values())
    for part in value if isinstance(value, list) else ():
        if isinstance(part, dict | list):
            yield from objects_in(part)


class Visitor:
    def __init__(self):
        self.frames = []  # (when, the step shown)
        self.exact_values = set()
        self.hidden = False
        self.paused_at = None  # when the button turned to Play
        self._ids = {}  # by name or label: the model's id, and its data's
        self._loaded = asyncio.Event()

    async def arrive(self, url, scenario, tab="live"):
        page = (await AsyncHTTPClient().fetch(url, request_timeout=120)).body.decode()
        token = re.search(r'"token": ?"([^"]+)"', page)[1]
        address = url.replace("http", "ws", 1).rstrip("/") + "/ws"
        self._socket = await websocket_connect(
            address, subprotocols=["bokeh", token], max_message_size=10**8
        )
        while "ACK" not in await self._socket.read_message():
            pass
        self._listening = asyncio.create_task(self._listen())
        self._send("PULL-DOC-REQ", {})
        await asyncio.wait_for(self._loaded.wait(), 120)
        self._event("document_ready")
        self.follow(scenario, tab)
        return self

    async def leave(self):
        self._socket.close()
        self._listening.cancel()

    def follow(self, scenario, tab="live"):
        self._event(
            "data_event",
            model={"id": self._ids["address"][0]},
            data=to_fragment(scenario, View(tab)),
        )

    async def knows(self, *labels):
        for _ in range(1200):
            if label := next((label for label in labels if label in self._ids), None):
                return label
            await asyncio.sleep(0.1)
        raise TimeoutError(labels)

    def click(self, label):
        click = {"type": "map", "entries": [["type", "click"]]}
        self._event("dom_event", model={"id": self._ids[label][0]}, node="click", data=click)

    def enter(self, label, text):
        self._change(self._ids[label][1], "value", text)

    async def wait_for_frames(self, count):
        wanted = len(self.frames) + count
        for _ in range(2400):
            if len(self.frames) >= wanted:
                return
            await asyncio.sleep(0.05)
        raise TimeoutError("no frames")

    def _send(self, kind, content):
        for part in ({"msgid": str(uuid.uuid4()), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    def _change(self, model, attribute, value):
        event = {"kind": "ModelChanged", "model": {"id": model}, "attr": attribute, "new": value}
        self._send("PATCH-DOC", {"events": [event]})

    def _event(self, name, **values):
        entries = {"type": "map", "entries": [list(pair) for pair in values.items()]}
        data = {"type": "event", "name": name, "values": entries}
        event = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": data}
        self._send("PATCH-DOC", {"events": [event]})

    def _learn_ids(self, text):
        for model in objects_in(json.loads(text)):
            attributes = model.get("attributes", {})
            data = attributes.get("data") if isinstance(attributes.get("data"), dict) else {}
            own = data.get("attributes", {})
            is_address = data.get("name", "").startswith("AddressBar")
            name = "address" if is_address else own.get("label") or attributes.get("name")
            self._ids.setdefault(name, (model["id"], data.get("id")))

    async def _listen(self):
        while (text := await self._socket.read_message()) is not None:
            if isinstance(text, bytes):
                continue
            if re.search(r'"type": ?"object"', text):
                self._learn_ids(text)
                self._loaded.set()
            if re.search(r'"new": ?"Play"', text):
                self.paused_at = time.monotonic()
            if step := re.search(r"step ([\d,]+) ", text):
                self.frames.append((time.monotonic(), int(step[1].replace(",", ""))))
                self.exact_values.update(map(float, re.findall(r"; exact ([\d.]+)", text)))
                if not self.hidden:
                    number = int(re.search(r'"tags", ?"new": ?\[(\d+)', text)[1])
                    self._change(self._ids["receipt"][0], "tags", [number])
