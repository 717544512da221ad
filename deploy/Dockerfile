# One image for every process. From the repository's root: docker build -f deploy/Dockerfile -t tripwise:local .
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/tripwise \
    && /opt/tripwise/bin/pip install --no-cache-dir -c /source/constraints.txt /source

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /tmp tripwise
COPY --from=build /opt/tripwise /opt/tripwise
# Only /tmp need be writable.
ENV PATH=/opt/tripwise/bin:$PATH NUMBA_CACHE_DIR=/tmp/numba MPLCONFIGDIR=/tmp/matplotlib
USER 10001:10001
WORKDIR /tmp
EXPOSE 7450 7451
CMD ["tripwise", "serve", "gateway"]
