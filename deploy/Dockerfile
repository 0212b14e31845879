# One image for every role, the broker too. Its context is the project's root.
# Any Debian-like base with Python 3.11 or later will do, on amd64 or arm64: nothing is compiled.
ARG BASE_IMAGE=python:3.13-slim
FROM ${BASE_IMAGE}

RUN set -eu; \
    missing=; \
    command -v mosquitto >/dev/null || missing=mosquitto; \
    python3 -c 'import ensurepip' 2>/dev/null || missing="$missing python3-venv"; \
    if [ -n "$missing" ]; then \
        apt-get update -qq; \
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing; \
        rm -rf /var/lib/apt/lists/*; \
    fi; \
    useradd --uid 10001 --user-group --home-dir /work --no-create-home rumorcast; \
    install -d -o rumorcast -g rumorcast /work /login; \
    python3 -m venv /opt/rumorcast
ENV PATH=/opt/rumorcast/bin:$PATH PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1

# The dependencies come first, so that a change to the code does not install them again.
WORKDIR /usr/src/rumorcast
COPY pyproject.toml constraints.txt ./
RUN python -c 'import tomllib; print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"], sep="\n")' >needs.txt \
    && pip install --quiet --only-binary :all: --constraint constraints.txt --requirement needs.txt
COPY . .
RUN chmod -R a+rX . && pip install --quiet --no-deps .

USER 10001:10001
WORKDIR /work
CMD ["rumorcast", "--help"]
