"""A protocol that does everything at random, and in which all that is heard steers what follows."""

import json
import zlib

from rumorcast import Node


async def chatter(node: Node) -> None:
    echo = 0
    for _ in range(node.params.get("steps", 30)):
        node.phase = "setup" if node.slot < 5 else "main"
        match (node.random.randrange(5) + echo) % 5:
            case 0 | 1:
                held = list(node.rumors - {"nobody"})
                node.random.shuffle(held)
                heard = await node.send(rumors=set(held[: node.c]))
            case 2:
                body = {"z": (1, 2.5), 3: node.random.random(), "big": 2**80, "text": "é\ud800"}
                heard = await node.send(kind=f"echo-{echo % 7}", body=body)
            case 3:
                heard = await node.listen(node.random.randrange(4))
            case _:
                heard = await node.receive(timeout=node.random.randrange(6))
        for item in heard:
            seen = [item.slot, item.sender, item.kind, item.rumors, item.body, item.collision]
            echo = zlib.crc32(json.dumps([echo, ascii(seen)]).encode())
            if item.body:
                item.body["z"].append(node.id)
    node.report(echo=echo)
    if node.random.random() < 0.5:
        await node.receive()
