"""The files that put runs on other machines: a cluster of hosts, or a Compose stack."""
