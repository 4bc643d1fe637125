FROM python:3.11-slim

COPY pyproject.toml README.md LICENSE /source/
COPY engine /source/engine
COPY workers /source/workers
COPY service /source/service
RUN pip install --no-cache-dir /source \
    && useradd --uid 10001 --create-home orecast \
    && install -d -o orecast /data /tls

USER orecast
WORKDIR /home/orecast
ENV ORECAST_HOME=/data
# On another kind of processor, a worker compiles them again before it takes work.
RUN python -m orecast.compiled.ahead
EXPOSE 8000
CMD ["orecast", "serve", "--host", "0.0.0.0", "--port", "8000"]
