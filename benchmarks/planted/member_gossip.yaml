topology:
  links: [[a, b], [b, c], [c, d], [d, e], [e, a], [b, e], [d, f]]
radio: {interference: none}
rumors:
  sources: []
protocol: member_gossip.py:keep_list
max_slots: 170
invariants: [member_gossip.py:the_living_are_listed]
