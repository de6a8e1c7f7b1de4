# From the root of the checkout: docker build -f deploy/Dockerfile .
FROM python:3.11-slim-bookworm
RUN apt-get update \
    && apt-get install -y --no-install-recommends libexpat1 libsqlite3-mod-spatialite \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --create-home --home-dir /var/lib/tvws-portal tvws
COPY requirements.txt /src/
RUN pip install --no-cache-dir -r /src/requirements.txt
COPY . /src
RUN pip install --no-cache-dir --no-deps /src
USER tvws
ENV TVWS_HOME=/var/lib/tvws-portal PYTHONUNBUFFERED=1
VOLUME /var/lib/tvws-portal
EXPOSE 8000
ENTRYPOINT ["tvws-portal"]
CMD ["serve", "--host", "0.0.0.0"]
