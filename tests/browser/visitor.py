"""A visitor with no browser, who speaks Bokeh's protocol: thirty Chromiums would not fit.

It plays what it is sent by its own clock, and reports its place, as the page's player does.
"""

import asyncio
import json
import re
import time
import uuid
from collections import deque

import numpy as np
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from mixsde_core.io.address import View, to_fragment


def unpacked(content):
    """As `reel.js` does it."""
    start = 4 + int.from_bytes(content[:4], "little")

    def array(value):
        if "array" not in value:
            return value
        kind, first, end = value["array"]
        return np.frombuffer(content[start + first : start + end], f"<{kind}")

    return json.loads(content[4:start], object_hook=array)


def objects_in(value):
    if isinstance(value, dict):
        if value.get("type") == "object" and "id" in value:
            yield value
        value = list(value.values())
    for part in value if isinstance(value, list) else ():
        if isinstance(part, dict | list):
            yield from objects_in(part)


async def connect(url, headers=None):
    page = (await AsyncHTTPClient().fetch(url, request_timeout=120)).body.decode()
    token = re.search(r'"token": ?"([^"]+)"', page)[1]
    address = url.replace("http", "ws", 1).rstrip("/") + "/ws"
    request = HTTPRequest(address, headers=headers, request_timeout=120)
    return await websocket_connect(request, subprotocols=["bokeh", token], max_message_size=10**8)


def as_map(values):
    entries = [[k, as_map(v) if isinstance(v, dict) else v] for k, v in values.items()]
    return {"type": "map", "entries": entries}


class Visitor:
    def __init__(self):
        self.step = self.blocks = self.edition = 0
        self.played = self.stalled = 0.0  # seconds, of play and with nothing to show
        self.exact_values = set()
        self.playing = True
        self._ahead = deque()  # each frame's step, and its wait
        self._ids = {}  # by name or label: the model's id, and its data's
        self._loaded = asyncio.Event()

    async def arrive(self, url, scenario, tab="live"):
        self._socket = await connect(url)
        while "ACK" not in await self._socket.read_message():
            pass
        self._listening = asyncio.create_task(self._listen())
        self._send("PULL-DOC-REQ", {})
        await asyncio.wait_for(self._loaded.wait(), 120)
        self._event("document_ready")
        self._tell("LivePlayer", ready=True)
        self.follow(scenario, tab)
        self._playing = asyncio.create_task(self._play())
        return self

    async def leave(self):
        self._socket.close()
        self._listening.cancel()
        self._playing.cancel()

    def follow(self, scenario, tab="live"):
        self._tell("AddressBar", fragment=to_fragment(scenario, View(tab)))

    def set_playing(self, playing):
        self.playing = playing
        self._report()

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

    async def plays(self, seconds):
        wanted = self.played + seconds
        for _ in range(3600):
            if self.played >= wanted:
                return
            await asyncio.sleep(0.05)
        raise TimeoutError("it does not play")

    def _tell(self, component, **message):
        self._event("data_event", model={"id": self._ids[component][0]}, data=as_map(message))

    def _report(self):
        self._tell(
            "LivePlayer",
            place={"edition": self.edition, "step": self.step, "playing": self.playing},
        )

    async def _play(self):
        then, reported, owed = time.monotonic(), 0.0, 0.0
        while True:
            await asyncio.sleep(0.1)
            seconds, then = time.monotonic() - then, time.monotonic()
            if not self.playing or not self.edition:
                continue
            owed += seconds
            while self._ahead and self._ahead[0][1] <= owed:
                self.step, wait = self._ahead.popleft()
                owed, self.played = owed - wait, self.played + wait
            if not self._ahead:
                self.stalled, owed = self.stalled + owed, 0.0
            if self.played - reported > 1 or not self._ahead:
                reported = self.played
                self._report()

    def _take(self, message):
        if "cut" in message:
            self.edition, self.step = message["edition"], message["cut"]
            self._ahead.clear()
        if "frames" not in message:
            return
        self.blocks += 1
        self._ahead += [(frame["step"], frame["wait"]) for frame in message["frames"]]
        for moment in message["moments"]:
            self.exact_values.update(
                map(float, re.findall(r"exact ([\d.]+)", moment["estimateText"]))
            )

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
            component = re.match("AddressBar|LivePlayer", data.get("name", ""))
            name = component[0] if component else own.get("label")
            self._ids.setdefault(name, (model["id"], data.get("id")))

    async def _listen(self):
        while (text := await self._socket.read_message()) is not None:
            if isinstance(text, bytes):
                if text[4:6] == b'{"':
                    self._take(unpacked(text))
            elif re.search(r'"type": ?"object"', text):
                self._learn_ids(text)
                self._loaded.set()
