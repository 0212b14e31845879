# Two images: `agent` has the small agent, and `full` serves every other role, the broker too.
# The context is the project's root. Any Debian-like base with Python 3.11 or later will do, on
# amd64 or arm64: nothing is compiled.
ARG BASE_IMAGE=python:3.13-slim
FROM ${BASE_IMAGE} AS base

RUN set -eu; \
    echo "Making the environment."; \
    if ! python3 -c 'import ensurepip' 2>/dev/null; then \
        apt-get update; \
        DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends python3-venv; \
        rm -rf /var/lib/apt/lists/*; \
    fi; \
    useradd --uid 10001 --user-group --home-dir /work --no-create-home rumorcast; \
    install -d -o rumorcast -g rumorcast /work /login; \
    python3 -m venv /opt/rumorcast
ENV PATH=/opt/rumorcast/bin:$PATH PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /work

# In both images the dependencies come first, so that a change to the code does not install them
# again.
FROM base AS agent
CMD ["rumorcast-agent", "--help"]
COPY agent/pyproject.toml constraints.txt deploy/install /usr/src/first/
RUN sh /usr/src/first/install dependencies
COPY . /usr/src/rumorcast
RUN sh /usr/src/rumorcast/deploy/install project ./agent
USER 10001:10001

FROM base AS full
CMD ["rumorcast", "--help"]
COPY pyproject.toml constraints.txt deploy/install /usr/src/first/
RUN sh /usr/src/first/install mosquitto && sh /usr/src/first/install dependencies
COPY . /usr/src/rumorcast
RUN sh /usr/src/rumorcast/deploy/install project .
USER 10001:10001
