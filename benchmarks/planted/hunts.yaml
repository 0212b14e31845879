# For each protocol: the verbs that a search may use, the slot before which all its faults lie, and
# a failing schedule from which no fault can be left out. A fault and its undoing count as one.
upload_session:
  verbs: [restart, drop, cut]
  before: 80
  faults:
    - {slot: 52, do: restart, node: server}
lease_lock:
  verbs: [pause, drop, cut, kill]
  before: 100
  faults:
    - {slot: 2, do: pause, node: b}
    - {slot: 40, do: resume, node: b}
reboot_hello:
  verbs: [restart, drop, skew]
  before: 120
  faults:
    - {slot: 52, do: restart, node: c}
    - {slot: 52, do: drop, link: [c, a]}
fallback_parent:
  verbs: [cut, drop, skew]
  before: 80
  faults:
    - {slot: 20, do: cut, link: [a, c]}
    - {slot: 36, do: mend, link: [a, c]}
    - {slot: 50, do: cut, link: [root, a]}
token_ring:
  verbs: [drop, skew, kill]
  before: 80
  faults:
    - {slot: 16, do: drop, link: [b, a]}
    - {slot: 17, do: skew, node: b, offset: 10}
primary_backup:
  verbs: [pause, kill, drop, skew]
  before: 100
  faults:
    - {slot: 20, do: pause, node: backup}
    - {slot: 50, do: resume, node: backup}
    - {slot: 55, do: kill, node: primary}
link_repair:
  verbs: [drop, kill, skew]
  before: 80
  faults:
    - {slot: 16, do: drop, link: [a, b]}
    - {slot: 33, do: drop, link: [b, a]}
    - {slot: 48, do: drop, link: [a, b]}
paxos:
  verbs: [drop, pause, cut, skew]
  before: 80
  faults:
    - {slot: 5, do: cut, link: [p, z]}
    - {slot: 15, do: drop, link: [p, y]}
    - {slot: 30, do: pause, node: x}
    - {slot: 50, do: resume, node: x}
leader_vote:
  verbs: [restart, cut, drop]
  before: 120
  faults:
    - {slot: 10, do: cut, link: [a, b]}
    - {slot: 22, do: restart, node: c}
    - {slot: 39, do: restart, node: c}
membership:
  verbs: [drop, restart, kill, skew]
  before: 110
  faults:
    - {slot: 16, do: drop, link: [monitor, a]}
    - {slot: 36, do: restart, node: a}
    - {slot: 57, do: drop, link: [a, monitor]}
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
