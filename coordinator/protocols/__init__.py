"""The coordinator's side of each built-in protocol: its options, and what its nodes are granted.

The file or folder with a protocol's name may define two classes, both from `options.py`:

- `Options`, whose fields reach the nodes as `node.params`;
- `PlanGrant`, which works out the grant `NAME_plan` for any protocol that declares it.
"""
