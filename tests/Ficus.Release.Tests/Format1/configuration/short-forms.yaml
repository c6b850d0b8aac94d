# One value in place of a section or a list, and a route that opts out of what the file gives it.
listen: http://127.0.0.1:9080
auth:
  issuer: https://login.example.com
  audience: shop
  secret: a-secret-of-at-least-thirty-two-bytes
  default: required
webhook: https://hooks.example.com/ficus
redis: 127.0.0.1:6380
rateLimit: { requests: 500, per: 2m, by: all }
cors: { origins: "*" }
limits: { body: 3MB }
telemetry: { otlp: "http://127.0.0.1:4317" }
legacy: { addresses: "http://127.0.0.1:5000", health: /up, retry: 4, breaker: true }
services:
  orders: http://127.0.0.1:5001
routes:
  orders:
    paths: /orders
    to: orders
    compare: { unordered: "$.lines", mask: "req-[0-9]+" }
    guard: false
    auth: none
    rateLimit: false
    cors: false
    limits: { body: false }
