# Build with "make image", which puts the binary, zoneinfo/ and an empty data/datastore/ into the context.
FROM scratch
COPY seatgate /seatgate
# SQLite does not use the time zones that are built into the binary.
COPY zoneinfo /usr/share/zoneinfo
# A new volume takes its owner from the folder that it is mounted on.
COPY --chown=65532:65532 data /data
USER 65532:65532
ENV SEATGATE_PROJECT=/project SEATGATE_DATA=/data SQLITE_TMPDIR=/data
VOLUME /data
EXPOSE 8044 8045 8046
HEALTHCHECK --interval=5s --timeout=3s --start-period=30s CMD ["/seatgate", "ready"]
ENTRYPOINT ["/seatgate"]
CMD ["serve", "--http", ":8044", "--admin", ":8045"]
