topology:
  links: [[sink, a], [sink, b], [a, c], [a, d], [b, e], [e, f]]
radio: {interference: none}
rumors:
  sources: []
protocol: tree_average.py:aggregate
max_slots: 140
invariants: [tree_average.py:average_is_true]
