listen: http://127.0.0.1:0
admin: { listen: "${ADMIN_URL}" }
store: { provider: "${ENGINE}", connection: "${STORE_DB}" }
legacy: "${BACKENDS}/legacy"
limits: { body: 1KB }
services:
  shop: { addresses: "${BACKENDS}/service", layer: commerce, calls: [billing] }
  billing: { layer: core }
  # No route leads to it. It is here for the metrics of its certificate.
  vault: { addresses: "https://127.0.0.1:1", tls: { certificate: tls.crt, key: tls.key } }
routes:
  catalog: { paths: ["/catalog/{id}"], to: shop, shadow: { timeout: 2m } }
  reviews: { paths: ["/reviews/{id}"], to: shop, guard: false }
data:
  coupons:
    from: { provider: "${ENGINE}", connection: "${LEGACY_DB}" }
    to: { provider: "${ENGINE}", connection: "${SERVICE_DB}" }
    maxLag: 2m
    cutover: { timeout: 2m }
    tables:
      coupons: {}
