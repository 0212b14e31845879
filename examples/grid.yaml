# 24 nodes that each hear those next to them, and spread a rumor each by the default protocol.
topology:
  generate: {kind: grid, rows: 4, columns: 6}
