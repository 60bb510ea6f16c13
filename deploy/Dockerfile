# One image for every role. From the project's root: docker build -f deploy/Dockerfile -t lifebound .
FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/lifebound \
    && /opt/lifebound/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/lifebound /opt/lifebound
COPY deploy/compile_kernels.py /opt/lifebound/
RUN useradd --uid 10001 --user-group --no-create-home lifebound \
    && install -d -o lifebound -g lifebound /var/cache/lifebound
ENV PATH=/opt/lifebound/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/cache/lifebound/kernels \
    MPLCONFIGDIR=/var/cache/lifebound/matplotlib
USER 10001:10001
# Compiled for the processor that builds the image. On another model each container compiles again, into this volume.
RUN python /opt/lifebound/compile_kernels.py
VOLUME /var/cache/lifebound
WORKDIR /tmp
EXPOSE 8000
ENTRYPOINT ["lifebound"]
CMD ["gateway", "--host", "0.0.0.0"]
