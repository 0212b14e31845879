topology:
  links: [[server, a], [server, b], [server, c]]
radio: {interference: none}
rumors: {sources: []}
protocol:
  name: upload_session.py:upload
  chunks: {a: 100, b: 25, c: 200}
max_slots: 90
