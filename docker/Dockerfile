# docker build -f docker/Dockerfile .
FROM python:3.11-slim-bookworm AS build
RUN python -m venv /opt/tieline
COPY pyproject.toml requirements.lock README.md /source/
COPY calculations /source/calculations
COPY validation /source/validation
COPY coordination /source/coordination
COPY templates /source/templates
COPY static /source/static
RUN /opt/tieline/bin/pip install --no-cache-dir --constraint /source/requirements.lock /source

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home tieline && install -d -o tieline -g tieline -m 700 /var/lib/tieline
COPY --from=build /opt/tieline /opt/tieline
ENV PATH=/opt/tieline/bin:$PATH PYTHONUNBUFFERED=1 TIELINE_HOME=/var/lib/tieline
USER 10001
WORKDIR /home/tieline
VOLUME /var/lib/tieline
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=90s \
    CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/readyz', timeout=8)"]
CMD ["tieline", "serve", "--host", "0.0.0.0"]
