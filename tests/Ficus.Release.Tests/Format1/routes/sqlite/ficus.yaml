listen: http://127.0.0.1:0
admin: { listen: "${ADMIN_URL}" }
store: { provider: "${ENGINE}", connection: "${STORE_DB}" }
legacy: "${BACKENDS}/legacy"
webhook: "${BACKENDS}/webhook"
services:
  shop: { addresses: "${BACKENDS}/service", layer: commerce, calls: [billing] }
  billing: { layer: core }
routes:
  search:
    paths: ["/search/{term}"]
    methods: [GET, HEAD]
    hosts: [shop.example.com]
    headers: { X-Version: "2" }
    to: shop
    rewrite: "/v2/search/{term}"
  catalog:
    paths: ["/catalog/{id}"]
    to: shop
    shadow: { timeout: 2m }
    compare: { rechecksPerSecond: 10000 }
  cart: { paths: ["/cart/{id}"], to: shop, guard: false }
  reviews: { paths: ["/reviews/{id}"], to: shop }
  ratings: { paths: ["/ratings/{id}"], to: shop, shadow: { percent: 0 } }
  stock: { paths: ["/stock/{id}"], to: shop, guard: false }
  accounts: { paths: ["/accounts/{id}"], to: shop }
  fax: { paths: ["/fax/{id}"] }
  pricing: { inProcess: true }
