# Every key of format 1, but for those that exclude one here: they are in defaults.yaml and short-forms.yaml.
# No value is its key's default, and no two keys of a section have the same value.
listen: ["http://127.0.0.1:9080", "https://127.0.0.1:9443"]
tls: [{ certificate: tls.crt, key: tls.key, password: for-clients }]
admin:
  listen: http://127.0.0.1:9081
  token: an-operators-token
  url: https://ficus.example.com
  tokens:
    wallboard: { token: the-wallboards-token, role: viewer }
    pipeline: { token: the-pipelines-token, role: operator }
    monolith: { token: the-monoliths-token, role: app }
  oidc:
    authority: https://staff.example.com
    clientId: ficus-dashboard
    clientSecret: the-dashboards-secret
    scopes: [profile, teams]
    nameClaim: nickname
    roleClaim: teams
    operators: [platform]
    viewers: [support]
store: { provider: postgres, connection: "Host=127.0.0.1;Database=${STORE_NAME:-ficus}" }
snapshot: last-state.json
identity: ["claim:uid", "header:X-Customer", "cookie:customer", "query:customer", ip, visitor]
groups: ["header:X-Teams"]
trustedProxies: [192.0.2.0/24, 198.51.100.7]
redact: { fields: [iban], patterns: ["card-[0-9]+"] }
comparers: [comparers.dll]
webhook: { url: "https://hooks.example.com/ficus", secret: the-webhooks-secret }
auth:
  issuer: https://login.example.com
  audience: shop
  jwks: https://login.example.com/keys
  refresh: 7m
  userClaim: uid
  rolesClaim: perms
  clockSkew: 11s
  default: optional
rateLimit: { requests: 500, per: 2m, by: "header:X-Api-Key" }
redis: { connection: "127.0.0.1:6380", timeout: 70ms }
limits: { body: 3MB, headers: 48KB, headerTimeout: 12s, idleTimeout: 90s, minRate: 120, connections: 4000 }
cors:
  origins: ["https://shop.example.com"]
  methods: [GET, PUT]
  headers: [X-Version]
  expose: [X-Total]
  credentials: true
  maxAge: 1h
telemetry:
  correlation: false
  otlp:
    endpoint: http://127.0.0.1:4318
    protocol: grpc
    headers: { X-Tenant: shop }
    percent: 25
    interval: 13s
    serviceName: front
shutdown: { delay: 3s, drain: 40s }
legacy:
  addresses: ["https://127.0.0.1:5000", "https://127.0.0.1:5002"]
  timeout: 45s
  preserveHost: false
  protocol: http2
  balance: roundRobin
  affinity: true
  health: { path: /up, interval: 8s, timeout: 3s, failures: 4 }
  dns: { server: "127.0.0.1:8600", refresh: 20s }
  retry: { attempts: 3, delay: 80ms }
  breaker: { failureRate: 0.25, minRequests: 30, window: 15s, breakFor: 9s }
  bulkhead: 250
  tls: { certificate: tls.crt, key: tls.key, password: for-legacy, ca: ca.crt, serverName: shop.example.com }
  tracedAs: [monolith]
services:
  orders:
    addresses: ["dns+http://orders.example.com:8080", "srv+http://orders.example.com"]
    fallback: false
    layer: orchestration
    domain: sales
    calls: [stock, legacy]
  stock: { layer: core }
  storefront: { layer: commerce }
routes:
  orders:
    paths: ["/orders/{id:int}"]
    methods: [GET, HEAD, POST]
    hosts: ["*.example.com"]
    headers: { X-Version: "2" }
    to: orders
    rewrite: "/v2/orders/{id}"
    shadow:
      percent: 40
      writes: true
      timeout: 4s
      captureLimit: 2MB
      queue: 300
      concurrency: 8
      mismatchesPerSecond: 15
    compare:
      ignore: ["$.debug"]
      unordered: [{ path: "$.lines", key: sku }]
      tolerance: { "$.total": 0.01, "$.weight": 2%, "$.due": 5s }
      sameInstant: ["$.placed"]
      mask: [{ path: "$.trace", regex: "req-[0-9]+" }]
      keyCase: ignore
      learnNoise: false
      rechecksPerSecond: 6
    gates: { minCompared: 700, minMatchRate: 0.995, quietPeriod: 14d }
    canary:
      steps: [2.5, { percent: 60, time: 2h, approve: true }]
      stepTime: 20m
      minRequests: 400
      minUsers: 35
    guard:
      falseAlarmRate: 0.03
      errorRatio: 2.5
      errorFloor: 0.004
      latencyRatio: 1.75
      latencyMargin: 35ms
      maxErrorRate: 0.06
      maxClientErrorRate: 0.4
      maxLatency: 900ms
      minMatchRate: 0.97
      maxLagTime: 3m
    auth: { scopes: ["orders:read"], roles: [customer] }
    rateLimit: { requests: 50, per: 10s, by: user }
    cors: { origins: ["https://orders.example.com"] }
    limits: { body: 64KB }
    deprecation: { date: 2027-01-01, sunset: 2027-07-01, link: "https://docs.example.com/orders" }
  invoices: { paths: ["/invoices"], to: orders, data: orders, compare: { keepResponses: false } }
  pricing: { inProcess: true }
data:
  orders:
    from: { provider: sqlserver, connection: "Server=127.0.0.1;Database=shop" }
    to: { provider: sqlite, connection: "Data Source=orders.db" }
    backfill: { chunk: 2000, rowsPerSecond: 750 }
    maxLag: 8s
    stickyClients: true
    cutover: { timeout: 12s }
    gates: { verifyAge: 6h, coolingOff: 3d }
    tables:
      Orders:
        to: purchases
        columns: { OrdID: id }
        omit: [Fax]
        where: "Year >= 2020"
        compute: { cents: "Total * 100" }
        reverse: { Total: "cents / 100.0" }
        types: { cents: bigint }
        convert: { Weight: round, Note: [truncate, strip-nul], Placed: utc, Due: "zone:Europe/Paris" }
