topology:
  links: [[a, b], [b, c], [c, a]]
radio: {interference: none}
rumors: {sources: []}
protocol: leader_vote.py:elect
max_slots: 150
invariants: [leader_vote.py:one_leader_a_term]
