"""The names of `rumorcast` that a protocol can import on any host, the small agent too."""

ON_EVERY_HOST = frozenset(
    {
        "BadInputError",
        "Heard",
        "Mac",
        "NetworkView",
        "Node",
        "__version__",
        "grants",
        "in_order",
        "natural_key",
        "open_mac",
        "options",
        "protocols",
        "random_below",
    }
)
