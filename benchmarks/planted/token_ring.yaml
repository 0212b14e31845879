topology:
  links: [[a, b], [b, c], [c, d], [d, e], [e, a]]
radio: {interference: none}
rumors: {sources: []}
protocol: token_ring.py:circulate
max_slots: 100
invariants: [token_ring.py:one_holder]
