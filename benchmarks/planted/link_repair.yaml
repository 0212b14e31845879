topology:
  links: [[a, b], [b, c], [c, d]]
radio: {interference: none}
rumors:
  sources: [a]
  traffic: {every: 16, count: 5}
protocol: link_repair.py:forward
max_slots: 120
