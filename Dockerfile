# One image for every process of compose.yaml. See docs/admin/deployment.md.
FROM python:3.11-slim-bookworm AS build
RUN python -m venv /opt/yakkan
COPY requirements.txt /source/
RUN /opt/yakkan/bin/pip install --no-cache-dir -r /source/requirements.txt
COPY . /source
RUN /opt/yakkan/bin/pip install --no-cache-dir --no-deps /source

FROM python:3.11-slim-bookworm
RUN apt-get update \
    && apt-get install -y --no-install-recommends \
        libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-morisawa-bizud-gothic fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home yakkan \
    && install -d -o yakkan -g yakkan -m 700 /data
COPY --from=build /opt/yakkan /opt/yakkan
ENV PATH=/opt/yakkan/bin:$PATH PYTHONUNBUFFERED=1 YAKKAN_HOME=/data
USER yakkan
WORKDIR /data
EXPOSE 8000
CMD ["yakkan", "--help"]
