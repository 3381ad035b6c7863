# From the top of the repository:  docker build -f containers/Dockerfile -t mseopt .
# The image has its own MPICH. docs/clusters.md says how that meets a cluster's launcher.
ARG BASE=debian:bookworm-slim
FROM ${BASE}

RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates python3 python3-venv \
    && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md LICENSE /opt/mseopt/source/
COPY mseopt /opt/mseopt/source/mseopt
COPY slurm /opt/mseopt/source/slurm
COPY jobs /opt/mseopt/jobs
RUN python3 -m venv /opt/mseopt/venv \
    && /opt/mseopt/venv/bin/pip install --no-cache-dir "/opt/mseopt/source[mpich]"

ENV PATH=/opt/mseopt/venv/bin:${PATH}
WORKDIR /data
CMD ["mseopt", "--help"]
