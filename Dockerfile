# Untested: written without a Docker engine to run it on. The commands in it are the ones in docs/operations.md.
FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 OPENBLAS_NUM_THREADS=1 PEERGRADE_DATA_DIR=/data
COPY requirements.txt /source/
RUN pip install --no-cache-dir -r /source/requirements.txt
COPY pyproject.toml README.md LICENSE /source/
COPY mechanisms /source/mechanisms
COPY peergrade /source/peergrade
COPY templates /source/templates
COPY static /source/static
RUN pip install --no-cache-dir --no-deps /source \
    && rm -r /source \
    && useradd --create-home peergrade \
    && install -d -o peergrade -m 700 /data

USER peergrade
WORKDIR /home/peergrade
VOLUME /data
EXPOSE 8000
CMD ["gunicorn", "peergrade.wsgi", "--bind=0.0.0.0:8000", "--workers=2", "--threads=8", "--timeout=120"]
