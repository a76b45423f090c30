# Traefik 3 in front of an application, asking a Seatgate cluster about each request.
# This is dynamic configuration, for the file provider. Change the addresses, and
# list this host in trusted_proxies. It has not been run.
#
# Traefik cannot take single cookies out of a request, so the application sees Seatgate's.
http:
  routers:
    seatgate:
      rule: PathPrefix(`/_seatgate/`)
      service: seatgate
    application:
      # For several applications, give each a router with Host(`notebook.example.com`).
      rule: PathPrefix(`/`)
      middlewares: [seatgate]
      service: application

  middlewares:
    seatgate:
      forwardAuth:
        # One address only: give it a name or a balancer that leads to all nodes.
        address: http://seatgate.example:8044/_seatgate/verify
        # Whatever matches is taken off the request, and set from Seatgate's answer.
        # That answer repeats an Authorization header that is the application's own.
        authResponseHeadersRegex: (?i)^(remote[^a-z0-9]|x.(auth.request|webauth|remote|original).|x.forwarded.(user|email|groups|preferred|access)|authorization$)

  services:
    seatgate:
      loadBalancer:
        healthCheck: { path: /_seatgate/ready, interval: 1s, timeout: 900ms }
        servers:
          - url: http://192.0.2.11:8044
          - url: http://192.0.2.12:8044
          - url: http://192.0.2.13:8044
    application:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000
