CREATE TABLE orders (id {ID}, reference text NOT NULL, total numeric(10,2) NOT NULL, note text);
CREATE TABLE order_lines (order_id int NOT NULL, sku text NOT NULL, quantity int NOT NULL, PRIMARY KEY (order_id, sku));
CREATE TABLE products (id {ID}, descr text, price numeric(10,2));
CREATE TABLE coupons (code text NOT NULL PRIMARY KEY, percent int NOT NULL);
CREATE TABLE events (reference text NOT NULL);

WITH RECURSIVE numbers (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 8)
INSERT INTO orders (reference, total, note)
SELECT 'ref-' || n, n + 0.25, CASE WHEN n % 2 = 0 THEN 'Café ' || n END FROM numbers;
INSERT INTO order_lines SELECT id, sku, id
FROM orders, (SELECT 'a' AS sku UNION SELECT 'b' UNION SELECT 'c' UNION SELECT 'd''é') AS skus ORDER BY id, sku;
INSERT INTO products (descr, price) VALUES ('Tea', 2.5), ('Cake', 3.75), (NULL, NULL);
INSERT INTO coupons VALUES ('SPRING', 10), ('AUTUMN', 15);

-- sqlite
CREATE TRIGGER note_order AFTER INSERT ON orders BEGIN INSERT INTO events VALUES (NEW.reference); END;

-- postgres
CREATE FUNCTION note_order() RETURNS trigger LANGUAGE plpgsql
AS $$ BEGIN INSERT INTO events VALUES (NEW.reference); RETURN NULL; END $$;
CREATE TRIGGER note_order AFTER INSERT ON orders FOR EACH ROW EXECUTE FUNCTION note_order();
