# A bad day for a mesh of 4 rows of 6 nodes, 8 m apart. Each reaches the 8 nodes around it.
#
#     1   2   3   4   5   6
#     7   8   9  10  11  12          The corners each have a rumor.
#    13  14  15  16  17  18
#    19  20  21  22  23  24
#
#   rumorcast run examples/blackout.yaml
#
# Things to try:
#   --protocol cds                  the paper's scheme, which assumes that nothing fails
#   --protocol trickle              it completes too, and needs no planned backbone
#   --set radio.loss=0.5            a worse radio
#   --seed 2                        other losses, and other victims of the churn
#   --fault 0:kill:24               a source dies before it speaks, so its rumor is beyond reach
#   --fault '{slot: 9, do: kill, role: backbone, count: 2}'
topology:
  generate: {kind: grid, rows: 4, columns: 6, spacing: 8}
  range: 12
radio:
  loss: {rate: 0.1, burst: 5}       # each link is out a tenth of the time, 5 slots at a stretch
rumors: {sources: [1, 6, 19, 24], c: 2}
protocol: healing
faults:
  - {slot: 6, do: kill, nodes: [9, 16]}
  - {slot: 10, do: partition, groups: [[5, 6, 11, 12]]}
  - {slot: 15, do: jam, circle: {x: 0, y: 24, radius: 10}}
  - {slot: 20, do: move, node: 3, waypoints: [[16, 12], [28, 28]], speed: 1}
  - {slot: 30, do: churn, rate: 0.002, downtime: 20, until: 130}
  - {slot: 60, do: restart, node: 9}
  - {slot: 80, do: unjam}
  - {slot: 100, do: heal}
