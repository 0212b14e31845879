"""Firmware distribution: caches keep the latest release, and devices fetch it from them.

A device asks at boot and then at fixed times. Its cache answers with a header and then the image.

The planted bug: the cache reads its release once for the header and again for the image. If a new
release arrives while it sends the header, the device installs the new image as the old version.
"""

from typing import Any

from rumorcast import Node

IMAGES = {1: "5d41402a", 2: "7c211433"}
RELEASE_SLOT, ANNOUNCE_EVERY, POLL_EVERY = 70, 10, 30


async def publish(node: Node) -> None:
    while True:
        await node.sleep(-node.slot % ANNOUNCE_EVERY)
        version = 1 if node.slot < RELEASE_SLOT else 2
        await node.send(kind="release", body=[version, IMAGES[version]])


async def serve(node: Node) -> None:
    version, image = 0, ""
    replies: list[str] = []
    while True:
        if replies:
            kind = replies.pop(0)
            heard = await node.send(kind=kind, body=version if kind == "header" else image)
        else:
            heard = await node.receive()
        for frame in heard:
            if frame.kind == "release" and frame.body[0] > version:
                version, image = frame.body
            elif frame.kind == "fetch" and version and not replies:
                replies = ["header", "image"]


async def fetch(node: Node) -> None:
    while True:
        await node.send(kind="fetch")
        answer = await node.listen(2)
        if [frame.kind for frame in answer] == ["header", "image"]:
            node.report(version=answer[0].body, image=answer[1].body)
        await node.sleep((4 - node.slot) % POLL_EVERY)


async def distribute(node: Node) -> None:
    await {"server": publish, "cache": serve}.get(node.id.split("-")[0], fetch)(node)


def image_matches_version(facts: dict[str, dict[str, Any]]) -> None:
    for device, own in facts.items():
        if "version" in own:
            assert own["image"] == IMAGES[own["version"]], f"{device} runs {own}"
