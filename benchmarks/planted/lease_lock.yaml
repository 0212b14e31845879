topology:
  links: [[server, a], [server, b], [server, c], [store, a], [store, b], [store, c]]
radio: {interference: none}
rumors: {sources: []}
protocol: lease_lock.py:lock
max_slots: 120
invariants: [lease_lock.py:no_stale_write]
