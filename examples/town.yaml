# An invented LoRa mesh for an hour, in which every node broadcasts about every ten minutes.
topology: {file: town.csv}
radio:
  physical: {preset: meshtastic-long-fast, duty_cycle: 0.1}
rumors:
  bytes: 40
  traffic: {poisson: 0.0000467, count: 100}   # a slot is 28 ms, and 0.028 / 600 = 0.0000467
protocol: {name: meshtastic, routers: search, candidates: fixed=yes}
max_slots: 128571                             # 3,600 / 0.028
expect: [delivery > 0]
