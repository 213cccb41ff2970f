# One image for every service. From the root of the checkout:
#   docker build --file deploy/container/Dockerfile --tag gridswap:local .
ARG BASE=python:3.11-slim-bookworm

FROM ${BASE} AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY contracts contracts
COPY shared shared
COPY services services
COPY deploy/gridswap_deploy deploy/gridswap_deploy
COPY tools tools
RUN python -m venv /opt/gridswap \
    && /opt/gridswap/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM ${BASE}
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
