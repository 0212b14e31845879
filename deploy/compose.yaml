# The demo: examples/blackout.yaml, its 24 nodes spread over RUMORCAST_AGENTS containers.
# ./run runs it, and removes it afterwards. docs/deployment.md has the variables.

x-image: &image
  image: ${RUMORCAST_IMAGE:-rumorcast:demo}
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-client: &client
  <<: *image
  pull_policy: never
  depends_on:
    broker: {condition: service_healthy}
  volumes:
    - &login {type: volume, source: login, target: /login, read_only: true}

services:
  broker:
    <<: *image
    build: &build
      context: ..
      dockerfile: deploy/Dockerfile
      target: full
      args: [BASE_IMAGE]
    command: [sh, /usr/src/rumorcast/deploy/broker]
    healthcheck:
      test: [CMD, bash, -c, "</dev/tcp/127.0.0.1/1883"]
      interval: 2s
      retries: 30
    volumes:
      - {type: volume, source: login, target: /login}

  medium:
    <<: *client
    command:
      - rumorcast
      - medium
      - --name=medium
      - --broker=mqtt://stack@broker
      - --password-file=/login/password

  # Each is a supervisor. A fault kills one of its processes, and the container stays.
  # It has no copy of the scenario, and a protocol of yours reaches it through the broker.
  agent:
    <<: *client
    image: ${RUMORCAST_IMAGE:-rumorcast:demo}-agent
    build:
      <<: *build
      target: agent
    deploy:
      replicas: ${RUMORCAST_AGENTS:-12}
    command:
      - sh
      - /usr/src/rumorcast/deploy/agent
      - --broker=mqtt://stack@broker
      - --password-file=/login/password
      - --accept-code

  coordinator:
    <<: *client
    user: "${RUMORCAST_USER:-1000:1000}"
    # With SELinux, a labelled container could not use your folders.
    security_opt: ["no-new-privileges:true", "label:disable"]
    volumes:
      - *login
      - type: bind
        source: ../examples
        target: /work/scenario
        read_only: true
        # Docker's default. Naming it makes Compose pass a path with a colon on whole.
        bind: &whole {propagation: rprivate}
      - type: bind
        source: ${RUMORCAST_RESULTS:-./runs}
        target: ${RUMORCAST_RESULTS_INSIDE:-/work/runs}
        bind: *whole
    command: [--engine=mqtt]
    entrypoint:
      - rumorcast
      - run
      - scenario/blackout.yaml
      - --broker=mqtt://stack@broker
      - --password-file=/login/password
      - --agents=external
      - --medium=external
      - --min-hosts=${RUMORCAST_AGENTS:-12}

networks:
  default: {internal: true}

volumes:
  login: {}
