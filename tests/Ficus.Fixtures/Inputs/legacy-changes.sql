INSERT INTO orders (reference, total, note) VALUES ('pending-on-legacy', 19.99, 'Naïve');
UPDATE orders SET total = 7.07, note = NULL WHERE id = 2;
DELETE FROM order_lines WHERE order_id = 3;
DELETE FROM orders WHERE id = 3;
UPDATE order_lines SET sku = 'moved' WHERE order_id = 1 AND sku = 'd''é';
UPDATE order_lines SET quantity = 99 WHERE order_id = 8 AND sku = 'b';
