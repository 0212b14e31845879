# 50 stations that all hear each other, and the hub, node 1. No frame is ever captured.
topology:
  generate: {kind: line, n: 51, spacing: 10}
radio:
  physical: {preset: meshtastic-long-fast, capture_db: 200}
rumors:
  sources: []
protocol: csma.py:csma
