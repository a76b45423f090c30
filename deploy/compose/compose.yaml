# Three nodes on one machine. "make compose-up" builds the image, writes .env and project/, and starts them.
version: "2.4"

x-node: &node
  image: seatgate
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s
  environment:
    SEATGATE_SECRET: ${SEATGATE_SECRET:?the nodes need a shared secret}
    SEATGATE_HTTP: ":8044"
    SEATGATE_ADMIN: ":8045"
    SEATGATE_RAFT: ":8046"
    SEATGATE_JOIN: node1:8046,node2:8046,node3:8046
    SEATGATE_EXPECT: "3"
    SEATGATE_LICENSES: ${SEATGATE_LICENSES:-5}
    TZ: ${TZ:-UTC}

services:
  node1:
    <<: *node
    command: serve --name node1 --advertise node1:8046
    ports: ["127.0.0.1:8044:8044", "127.0.0.1:8045:8045"]
    volumes: ["./project:/project:ro", "node1:/data", "datastore:/data/datastore"]
  node2:
    <<: *node
    command: serve --name node2 --advertise node2:8046
    ports: ["127.0.0.1:8054:8044", "127.0.0.1:8055:8045"]
    volumes: ["./project:/project:ro", "node2:/data", "datastore:/data/datastore"]
  node3:
    <<: *node
    command: serve --name node3 --advertise node3:8046
    ports: ["127.0.0.1:8064:8044", "127.0.0.1:8065:8045"]
    volumes: ["./project:/project:ro", "node3:/data", "datastore:/data/datastore"]

volumes:
  # All nodes find the file of url = "sqlite-data:app.db" here, so shared = true lets them write to it.
  datastore:
  node1:
  node2:
  node3:
