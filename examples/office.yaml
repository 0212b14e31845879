# One floor of an office, in metres: two rows of rooms along a corridor, with a door to each room.
# Sensors reach 9 m. The routers in the corridor are stronger, so some links are one-way.
topology:
  range: 9
  alpha: 2
  nodes:
    - {id: router-1, x: 5, y: 10, power: 196}     # 14 m
    - {id: router-2, x: 15, y: 10, power: 196}
    - {id: router-3, x: 25, y: 10, power: 196}
    - {id: router-4, x: 35, y: 10, power: 196}
    - {id: lobby-1, x: 5, y: 6}
    - {id: lobby-2, x: 2, y: 2}
    - {id: lobby-3, x: 8, y: 3}
    - {id: lab-1, x: 15, y: 5}
    - {id: lab-2, x: 12, y: 1}
    - {id: lab-3, x: 20, y: 3}
    - {id: lab-4, x: 27, y: 6}
    - {id: store-1, x: 35, y: 6}
    - {id: store-2, x: 38, y: 2, power: 36}       # a weak battery: 6 m
    - {id: kitchen-1, x: 5, y: 14}
    - {id: kitchen-2, x: 1, y: 18}
    - {id: kitchen-3, x: 9, y: 19}
    - {id: desk-1, x: 15, y: 15}
    - {id: desk-2, x: 12, y: 18}
    - {id: desk-3, x: 18, y: 19, power: 36}
    - {id: meeting-1, x: 25, y: 14}
    - {id: meeting-2, x: 22, y: 18}
    - {id: meeting-3, x: 31, y: 17}
    - {id: meeting-4, x: 38, y: 19}
    - {id: stairs, x: 43, y: 10}
  obstacles:
    - [[0, 8], [4, 8]]                            # the corridor's south wall
    - [[6, 8], [14, 8]]
    - [[16, 8], [34, 8]]
    - [[36, 8], [40, 8], [40, 0]]
    - [[0, 12], [4, 12]]                          # its north wall
    - [[6, 12], [14, 12]]
    - [[16, 12], [24, 12]]
    - [[26, 12], [40, 12], [40, 20]]
    - [[10, 0], [10, 8]]                          # between the rooms
    - [[30, 0], [30, 8]]
    - [[10, 12], [10, 20]]
    - [[20, 12], [20, 20]]
rumors: {sources: all, c: 4}
protocol: {name: cds}
seed: 1
