FROM maven:3.9-eclipse-temurin-17 AS build
WORKDIR /source
COPY . .
RUN mvn -B -q -P '!lint' -Dmaven.test.skip=true package

FROM eclipse-temurin:17-jre-noble
RUN apt-get update \
    && apt-get install -y --no-install-recommends curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --uid 10001 --create-home --home-dir /data coilfix
COPY --from=build /source/coilfix /source/server/target/coilfix.jar /opt/
# The archive of classes that this makes suits only the JVM that made it, so it is not made in the first stage.
RUN /opt/coilfix prepare
ENV JAVA_OPTS=-Xmx256m
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8080 18944
HEALTHCHECK --start-period=30s CMD ["curl", "-fsS", "-o", "/dev/null", "http://127.0.0.1:8080/actuator/health"]
ENTRYPOINT ["/opt/coilfix"]
CMD ["serve", "--host", "0.0.0.0", "--data-dir", "/data"]
