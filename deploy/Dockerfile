# Two images: `agent` has the small agent, and `full` serves every other role, the broker too.
# The context is the project's root. Any Debian-like base with Python 3.11 or later will do, on
# amd64 or arm64: nothing is compiled.
ARG BASE_IMAGE=python:3.13-slim
FROM ${BASE_IMAGE} AS base

RUN set -eu; \
    if ! python3 -c 'import ensurepip' 2>/dev/null; then \
        apt-get update; \
        DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends python3-venv; \
        rm -rf /var/lib/apt/lists/*; \
    fi; \
    useradd --uid 10001 --user-group --home-dir /work --no-create-home rumorcast; \
    install -d -o rumorcast -g rumorcast /work /login; \
    python3 -m venv /opt/rumorcast
ENV PATH=/opt/rumorcast/bin:$PATH PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
ENV PRINT_DEPENDENCIES="import sys, tomllib; print(*tomllib.load(sys.stdin.buffer)['project']['dependencies'], sep=chr(10))"
WORKDIR /usr/src/rumorcast


# In both images the dependencies come first, so that a change to the code does not install them
# again. `pip check` fails the build if a protocol's requirements conflict with rumorcast's.
FROM base AS agent
COPY agent/pyproject.toml constraints.txt ./
RUN python -c "$PRINT_DEPENDENCIES" <pyproject.toml >needs.txt \
    && pip install --only-binary :all: --constraint constraints.txt --requirement needs.txt
COPY deploy/requirements deploy/requirements
RUN cd deploy/requirements && if grep -q '^[^#]' requirements.txt; then pip install --prefer-binary -r requirements.txt; fi
COPY . .
RUN chmod -R a+rX . && pip install --no-deps ./agent && pip check

USER 10001:10001
WORKDIR /work
CMD ["rumorcast-agent", "--help"]


FROM base AS full
RUN set -eu; \
    if ! command -v mosquitto >/dev/null; then \
        apt-get update; \
        DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends mosquitto; \
        rm -rf /var/lib/apt/lists/*; \
    fi
COPY pyproject.toml constraints.txt ./
RUN python -c "$PRINT_DEPENDENCIES" <pyproject.toml >needs.txt \
    && pip install --only-binary :all: --constraint constraints.txt --requirement needs.txt
COPY deploy/requirements deploy/requirements
RUN cd deploy/requirements && if grep -q '^[^#]' requirements.txt; then pip install --prefer-binary -r requirements.txt; fi
COPY . .
RUN chmod -R a+rX . && pip install --no-deps . && pip check

USER 10001:10001
WORKDIR /work
CMD ["rumorcast", "--help"]
