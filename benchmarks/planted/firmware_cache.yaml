# The second cache has no device yet.
topology:
  links: [[server, cache-1], [server, cache-2], [cache-1, meter]]
radio: {interference: none}
rumors:
  sources: []
protocol: firmware_cache.py:distribute
max_slots: 160
invariants: [firmware_cache.py:image_matches_version]
