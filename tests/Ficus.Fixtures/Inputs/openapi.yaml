openapi: 3.0.3
info: { title: Shop, version: "1" }
paths:
  /catalog/{id}:
    parameters: [{ name: id, in: path, required: true, schema: { type: integer } }]
    get: { responses: { "200": { description: A product } } }
    delete: { responses: { "204": { description: Deleted } } }
