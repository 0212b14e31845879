"""What a user's file finds on any host, the small agent too."""

USERS_MODULE = "_rumorcast_protocol"
"""The name under which it is executed."""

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
"""The names that it can import from `rumorcast`."""
