topology:
  links: [[p, x], [p, y], [p, z], [q, x], [q, y], [q, z], [r, x], [r, y], [r, z]]
radio: {interference: none}
rumors: {sources: []}
protocol:
  name: paxos.py:agree
  ballots: {p: 1, q: 2, r: 3}
invariants: [paxos.py:agreement]
