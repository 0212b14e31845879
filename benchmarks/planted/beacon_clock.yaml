# The first line of links is the tree. The others are overheard.
topology:
  links: [
    [root, a], [root, b], [root, g], [a, c], [a, d], [b, e], [b, f],
    [a, b], [a, g], [b, g], [c, d], [d, e], [e, f], [c, g], [f, g],
  ]
radio: {interference: none}
rumors:
  sources: []
protocol: beacon_clock.py:synchronise
max_slots: 230
expect: ["report.error:max == 0"]
