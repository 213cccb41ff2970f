# One image for every service. From the root of the checkout:
#   docker build --file deploy/container/Dockerfile --tag gridswap:local .
# With `--build-arg SERVICE=trade_verification` it holds that service alone, and runs it.
ARG BASE=python:3.11-slim-bookworm
ARG SERVICE=

FROM ${BASE} AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY contracts contracts
COPY shared shared
COPY services services
COPY deploy/gridswap_deploy deploy/gridswap_deploy
COPY deploy/install-service.sh deploy/
COPY tools tools
ARG SERVICE
RUN if [ -n "$SERVICE" ]; then \
        PIP_NO_CACHE_DIR=1 sh deploy/install-service.sh "$SERVICE" /opt/gridswap; \
    else \
        python -m venv /opt/gridswap \
        && /opt/gridswap/bin/pip install --no-cache-dir --constraint constraints.txt .; \
    fi

FROM ${BASE} AS runtime
RUN useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin gridswap
COPY --from=build /opt/gridswap /opt/gridswap
ENV PATH=/opt/gridswap/bin:${PATH}
ENV PYTHONDONTWRITEBYTECODE=1 PYTHONUNBUFFERED=1
ENV GRIDSWAP_HOST=0.0.0.0 GRIDSWAP_PORT=8000
# By number, so that Kubernetes can tell that it is not root. It owns no file in the image.
USER 10001:10001
EXPOSE 8000
ENTRYPOINT ["gridswap"]
CMD ["--help"]

FROM runtime AS runtime-alone
ARG SERVICE
ENV SERVICE=${SERVICE}
COPY deploy/container/serve-alone.sh /opt/gridswap/bin/serve-alone
# A new entry point also clears the inherited CMD.
ENTRYPOINT ["sh", "/opt/gridswap/bin/serve-alone"]

FROM runtime${SERVICE:+-alone}
