topology:
  links: [[root, a], [root, b], [a, c], [a, d], [b, e], [b, f], [b, g]]
radio: {interference: none}
rumors:
  sources: [root]
  traffic: {every: 30, count: 3}
protocol:
  name: reboot_hello.py:spread
  parents: {a: root, b: root, c: a, d: a, e: b, f: b, g: b}
max_slots: 190
