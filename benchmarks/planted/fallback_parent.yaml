topology:
  links: [[root, a], [a, b], [a, c], [b, c], [c, leaf], [root, d], [d, e], [e, b]]
radio: {interference: none}
rumors:
  traffic: [{slot: 140, node: root}]
protocol: fallback_parent.py:spread
max_slots: 180
