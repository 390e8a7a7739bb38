FROM python:3.12-slim AS build
COPY . /source
RUN python -m venv /opt/offerfloor \
    && /opt/offerfloor/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.12-slim
COPY --from=build /opt/offerfloor /opt/offerfloor
RUN useradd --system --uid 10001 offerfloor && install --directory --owner offerfloor /data
USER offerfloor
ENV PATH=/opt/offerfloor/bin:$PATH OFFERFLOOR_DB=/data/offerfloor.db
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["offerfloor"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
