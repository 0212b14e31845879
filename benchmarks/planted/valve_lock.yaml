topology:
  links: [[arbiter, a], [arbiter, b], [arbiter, c], [arbiter, d]]
radio: {interference: none}
rumors:
  sources: []
protocol: valve_lock.py:share
max_slots: 130
invariants: [valve_lock.py:one_holder]
