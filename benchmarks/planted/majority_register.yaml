topology:
  links: [[client, r1], [client, r2], [client, r3], [r1, r2], [r1, r3], [r2, r3]]
radio: {interference: none}
rumors:
  sources: []
protocol: majority_register.py:register
max_slots: 125
invariants: [majority_register.py:read_is_fresh]
