listen: http://127.0.0.1:0
admin: { listen: "${ADMIN_URL}" }
store: { provider: "${ENGINE}", connection: "${STORE_DB}" }
legacy: "${BACKENDS}/legacy"
services:
  shop: "${BACKENDS}/service"
routes:
  orders: { paths: ["/orders/{id}"], to: shop, data: orders }
data:
  orders:
    from: &legacy { provider: "${ENGINE}", connection: "${LEGACY_DB}" }
    to: &service { provider: "${ENGINE}", connection: "${SERVICE_DB}" }
    backfill: { chunk: 5, rowsPerSecond: "${ROWS_PER_SECOND:-1000000}" }
    # Long enough that a busy machine cannot refuse or undo a cutover.
    maxLag: 2m
    cutover: { timeout: 2m }
    tables:
      orders:
        to: purchases
        columns: { note: remark }
        compute: { total_cents: "CAST(round(total * 100) AS INTEGER)" }
        reverse: { total: "total_cents / 100.0" }
      order_lines: { to: purchase_lines }
  prices:
    from: *legacy
    maxLag: 2m
    cutover: { timeout: 2m }
    gates: { coolingOff: 0s }
    tables:
      products:
        columns: { descr: description }
        compute: { cents: "CAST(round(price * 100) AS INTEGER)" }
        types: { cents: bigint }
        reverse: { price: "cents / 100.0" }
  coupons:
    from: *legacy
    to: *service
    maxLag: 2m
    cutover: { timeout: 2m }
    gates: { coolingOff: 0s }
    tables:
      coupons: {}
