# Any Debian image with python3 (3.11 or later) and its venv module will do as BASE.
ARG BASE=python:3.11.11-slim-bookworm

FROM ${BASE} AS build
RUN python3 -m venv /opt/boombust
COPY requirements.txt /source/
RUN /opt/boombust/bin/pip install --no-cache-dir -r /source/requirements.txt
COPY pyproject.toml README.md LICENSE /source/
COPY app /source/app
COPY kernels /source/kernels
COPY models /source/models
COPY runtime /source/runtime
RUN /opt/boombust/bin/pip install --no-cache-dir --no-deps /source \
 && find /opt/boombust -type d -name tests -prune -exec rm -r {} + \
 && find /opt/boombust -name '*.js.map' -delete \
 && BOOMBUST_CACHE_DIR=/opt/boombust/kernels /opt/boombust/bin/python -c 'from app.warmup import *; warm_up_all()' \
 && chmod -R a+rX /opt/boombust/kernels
COPY deploy/entrypoint.sh deploy/healthcheck.py /opt/boombust/

FROM ${BASE}
COPY --from=build /opt/boombust /opt/boombust
# Everything that is written at run time goes under /tmp, so the root can be read-only.
ENV PATH=/opt/boombust/bin:$PATH \
    HOME=/tmp \
    BOOMBUST_ADDRESS=0.0.0.0 \
    BOOMBUST_PROCESSES=auto \
    BOOMBUST_CACHE_DIR=/tmp/kernels \
    BOOMBUST_READY_FILE=/tmp/ready
USER 10001:10001
WORKDIR /tmp
EXPOSE 5006
HEALTHCHECK --interval=15s --timeout=10s --start-period=300s CMD ["python", "/opt/boombust/healthcheck.py"]
ENTRYPOINT ["sh", "/opt/boombust/entrypoint.sh"]
