# The source makes its rumors in pairs.
topology:
  links: [[source, a], [source, b], [a, b], [source, c]]
radio: {interference: none}
rumors:
  c: 4
  traffic:
    - {slot: 4, node: source}
    - {slot: 9, node: source}
    - {slot: 45, node: source}
    - {slot: 50, node: source}
protocol: digest_repair.py:spread
until: reachable
max_slots: 200
