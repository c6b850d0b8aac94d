listen: http://127.0.0.1:0
admin: { listen: "${ADMIN_URL}" }
store: { provider: "${ENGINE}", connection: "${STORE_DB}" }
legacy: "${BACKENDS}/legacy"
routes:
  pricing: { inProcess: true, guard: false, compare: { rechecksPerSecond: 10000 } }
