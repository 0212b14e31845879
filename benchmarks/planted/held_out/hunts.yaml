# For each protocol: the verbs that a search may use, the slot before which all its faults must lie,
# and a schedule that fails, but passes without any one of its faults.
firmware_cache:
  verbs: [restart, drop, cut]
  before: 130
  faults:
    - {slot: 69, do: restart, node: meter}
tree_average:
  verbs: [kill, pause, drop, cut]
  before: 120
  faults:
    - {slot: 20, do: pause, node: c}
    - {slot: 87, do: resume, node: c}
valve_lock:
  verbs: [drop, partition, skew]
  before: 100
  faults:
    - {slot: 20, do: partition, groups: [[c]]}
    - {slot: 26, do: skew, node: c, offset: -8}
beacon_clock:
  verbs: [restart, drop, skew]
  before: 140
  faults:
    - {slot: 42, do: skew, node: b, offset: 3}
    - {slot: 56, do: drop, link: [root, b]}
bundle_custody:
  verbs: [restart, drop, cut, skew]
  before: 120
  faults:
    - {slot: 32, do: cut, link: [c, outpost]}
    - {slot: 50, do: restart, node: outpost}
    - {slot: 70, do: mend, link: [c, outpost]}
majority_register:
  verbs: [restart, drop, cut, partition]
  before: 100
  faults:
    - {slot: 26, do: drop, link: [client, r3]}
    - {slot: 30, do: partition, groups: [[r2]]}
    - {slot: 34, do: restart, node: r1}
member_gossip:
  verbs: [kill, restart, pause, drop]
  before: 110
  faults:
    - {slot: 14, do: pause, node: f}
    - {slot: 42, do: resume, node: f}
    - {slot: 62, do: kill, node: f}
    - {slot: 93, do: restart, node: f}
    - {slot: 96, do: drop, link: [d, f]}
digest_repair:
  verbs: [kill, pause, drop, cut]
  before: 70
  faults:
    - {slot: 45, do: drop, link: [source, a]}
    - {slot: 48, do: cut, link: [source, b]}
    - {slot: 55, do: kill, node: source}
