# A ring of seven, and one outpost.
topology:
  links: [[a, b], [b, c], [c, d], [d, e], [e, f], [f, g], [g, a], [b, f], [c, outpost]]
radio: {interference: none}
rumors:
  c: 2
  traffic: [{slot: 0, node: a}, {slot: 25, node: e}]
protocol: bundle_custody.py:carry
until: reachable
max_slots: 200
