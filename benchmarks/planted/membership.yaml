topology:
  links: [[monitor, a], [monitor, b], [monitor, c], [monitor, d]]
radio: {interference: none}
rumors: {sources: []}
protocol: membership.py:watch
max_slots: 150
invariants: [membership.py:suspicions_clear]
