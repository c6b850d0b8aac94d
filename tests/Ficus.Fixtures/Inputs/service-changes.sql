INSERT INTO purchases (reference, total_cents, remark) VALUES ('pending-on-service', 1999, 'Naïve');
UPDATE purchases SET total_cents = 707, remark = NULL WHERE id = 2;
DELETE FROM purchase_lines WHERE order_id = 3;
DELETE FROM purchases WHERE id = 3;
UPDATE purchase_lines SET sku = 'moved' WHERE order_id = 1 AND sku = 'd''é';
UPDATE purchase_lines SET quantity = 99 WHERE order_id = 8 AND sku = 'b';
