# Each section with only the keys that it needs, so that all others take their defaults.
admin:
  oidc: { authority: "https://staff.example.com", clientId: ficus-dashboard, operators: [platform] }
auth: { issuer: "https://login.example.com", audience: shop, authority: "https://login.example.com" }
rateLimit: { requests: 500, per: 2m }
redis: { connection: "127.0.0.1:6380" }
cors: { origins: ["https://shop.example.com"] }
telemetry:
  otlp: { endpoint: "http://127.0.0.1:4318" }
legacy:
  addresses: http://127.0.0.1:5000
  health: { path: /up }
  retry: {}
  breaker: {}
services:
  orders: { addresses: "http://127.0.0.1:5001" }
routes:
  orders: { paths: ["/orders/{id:int}"] }
data:
  orders:
    from: { provider: sqlite, connection: "Data Source=shop.db" }
    tables:
      Orders: {}
