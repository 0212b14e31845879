topology:
  links: [[client, primary], [client, backup], [primary, backup]]
radio: {interference: none}
rumors: {sources: []}
protocol: primary_backup.py:replicate
max_slots: 130
expect: [primary_backup.py:no_write_is_lost]
