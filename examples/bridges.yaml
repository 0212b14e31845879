# Two rooms of 8 nodes, in which all hear each other. Only three links join the rooms.
topology:
  links:
    [[a1, b1], [a2, b2], [a3, b3],
     [a1, a2], [a1, a3], [a1, a4], [a1, a5], [a1, a6], [a1, a7], [a1, a8],
     [a2, a3], [a2, a4], [a2, a5], [a2, a6], [a2, a7], [a2, a8], [a3, a4],
     [a3, a5], [a3, a6], [a3, a7], [a3, a8], [a4, a5], [a4, a6], [a4, a7],
     [a4, a8], [a5, a6], [a5, a7], [a5, a8], [a6, a7], [a6, a8], [a7, a8],
     [b1, b2], [b1, b3], [b1, b4], [b1, b5], [b1, b6], [b1, b7], [b1, b8],
     [b2, b3], [b2, b4], [b2, b5], [b2, b6], [b2, b7], [b2, b8], [b3, b4],
     [b3, b5], [b3, b6], [b3, b7], [b3, b8], [b4, b5], [b4, b6], [b4, b7],
     [b4, b8], [b5, b6], [b5, b7], [b5, b8], [b6, b7], [b6, b8], [b7, b8]]
radio:
  interference: none
rumors:
  sources: [a8]
protocol: flood
