# ./run adds this file for --live. Docker publishes no port of a network that is internal.

services:
  coordinator:
    networks: [default, live]

networks:
  live:
    driver_opts:
      # Without this the coordinator would gain a way out to other machines.
      com.docker.network.bridge.enable_ip_masquerade: "false"
