PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE orders (id INTEGER PRIMARY KEY AUTOINCREMENT, reference text NOT NULL, total numeric(10,2) NOT NULL, note text);
INSERT INTO orders VALUES(1,'ref-1',1.25,NULL);
INSERT INTO orders VALUES(2,'ref-2',2.25,'Café 2');
INSERT INTO orders VALUES(3,'ref-3',3.25,NULL);
INSERT INTO orders VALUES(4,'ref-4',4.25,'Café 4');
INSERT INTO orders VALUES(5,'ref-5',5.25,NULL);
INSERT INTO orders VALUES(6,'ref-6',6.25,'Café 6');
INSERT INTO orders VALUES(7,'ref-7',7.25,NULL);
INSERT INTO orders VALUES(8,'ref-8',8.25,'Café 8');
CREATE TABLE order_lines (order_id int NOT NULL, sku text NOT NULL, quantity int NOT NULL, PRIMARY KEY (order_id, sku));
INSERT INTO order_lines VALUES(1,'a',1);
INSERT INTO order_lines VALUES(1,'b',1);
INSERT INTO order_lines VALUES(1,'c',1);
INSERT INTO order_lines VALUES(1,'d''é',1);
INSERT INTO order_lines VALUES(2,'a',2);
INSERT INTO order_lines VALUES(2,'b',2);
INSERT INTO order_lines VALUES(2,'c',2);
INSERT INTO order_lines VALUES(2,'d''é',2);
INSERT INTO order_lines VALUES(3,'a',3);
INSERT INTO order_lines VALUES(3,'b',3);
INSERT INTO order_lines VALUES(3,'c',3);
INSERT INTO order_lines VALUES(3,'d''é',3);
INSERT INTO order_lines VALUES(4,'a',4);
INSERT INTO order_lines VALUES(4,'b',4);
INSERT INTO order_lines VALUES(4,'c',4);
INSERT INTO order_lines VALUES(4,'d''é',4);
INSERT INTO order_lines VALUES(5,'a',5);
INSERT INTO order_lines VALUES(5,'b',5);
INSERT INTO order_lines VALUES(5,'c',5);
INSERT INTO order_lines VALUES(5,'d''é',5);
INSERT INTO order_lines VALUES(6,'a',6);
INSERT INTO order_lines VALUES(6,'b',6);
INSERT INTO order_lines VALUES(6,'c',6);
INSERT INTO order_lines VALUES(6,'d''é',6);
INSERT INTO order_lines VALUES(7,'a',7);
INSERT INTO order_lines VALUES(7,'b',7);
INSERT INTO order_lines VALUES(7,'c',7);
INSERT INTO order_lines VALUES(7,'d''é',7);
INSERT INTO order_lines VALUES(8,'a',8);
INSERT INTO order_lines VALUES(8,'b',8);
INSERT INTO order_lines VALUES(8,'c',8);
INSERT INTO order_lines VALUES(8,'d''é',8);
CREATE TABLE products (id INTEGER PRIMARY KEY AUTOINCREMENT, descr text, price numeric(10,2));
INSERT INTO products VALUES(1,'Tea',2.5);
INSERT INTO products VALUES(2,'Cake',3.75);
INSERT INTO products VALUES(3,NULL,NULL);
CREATE TABLE coupons (code text NOT NULL PRIMARY KEY, percent int NOT NULL);
INSERT INTO coupons VALUES('SPRING',10);
INSERT INTO coupons VALUES('AUTUMN',15);
CREATE TABLE events (reference text NOT NULL);
CREATE TABLE IF NOT EXISTS "ficus_orders_legacy_state" (epoch bigint NOT NULL, role text, memo text, muted text, paired text, notes text);
INSERT INTO ficus_orders_legacy_state VALUES(1797870686408,'"copy"',NULL,'[{"table":0,"trigger":"note_order"}]',NULL,NULL);
CREATE TABLE IF NOT EXISTS "ficus_orders_legacy_log" (id INTEGER PRIMARY KEY, tbl INTEGER NOT NULL, k0, k1);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('orders',8);
INSERT INTO sqlite_sequence VALUES('products',3);
CREATE TRIGGER note_order AFTER INSERT ON orders BEGIN INSERT INTO events VALUES (NEW.reference); END;
CREATE TRIGGER ficus_orders_legacy_fence_0_insert BEFORE INSERT ON "orders" BEGIN
  SELECT RAISE(ABORT, 'Ficus: orders is read-only, because the service owns the data set orders. See: ficus data status orders');
END;
CREATE TRIGGER ficus_orders_legacy_fence_0_update BEFORE UPDATE ON "orders" BEGIN
  SELECT RAISE(ABORT, 'Ficus: orders is read-only, because the service owns the data set orders. See: ficus data status orders');
END;
CREATE TRIGGER ficus_orders_legacy_fence_0_delete BEFORE DELETE ON "orders" BEGIN
  SELECT RAISE(ABORT, 'Ficus: orders is read-only, because the service owns the data set orders. See: ficus data status orders');
END;
CREATE TRIGGER ficus_orders_legacy_fence_1_insert BEFORE INSERT ON "order_lines" BEGIN
  SELECT RAISE(ABORT, 'Ficus: order_lines is read-only, because the service owns the data set orders. See: ficus data status orders');
END;
CREATE TRIGGER ficus_orders_legacy_fence_1_update BEFORE UPDATE ON "order_lines" BEGIN
  SELECT RAISE(ABORT, 'Ficus: order_lines is read-only, because the service owns the data set orders. See: ficus data status orders');
END;
CREATE TRIGGER ficus_orders_legacy_fence_1_delete BEFORE DELETE ON "order_lines" BEGIN
  SELECT RAISE(ABORT, 'Ficus: order_lines is read-only, because the service owns the data set orders. See: ficus data status orders');
END;
CREATE TRIGGER ficus_coupons_legacy_fence_0_insert BEFORE INSERT ON "coupons" BEGIN
  SELECT RAISE(ABORT, 'Ficus: coupons is read-only, because the service owns the data set coupons. See: ficus data status coupons');
END;
CREATE TRIGGER ficus_coupons_legacy_fence_0_update BEFORE UPDATE ON "coupons" BEGIN
  SELECT RAISE(ABORT, 'Ficus: coupons is read-only, because the service owns the data set coupons. See: ficus data status coupons');
END;
CREATE TRIGGER ficus_coupons_legacy_fence_0_delete BEFORE DELETE ON "coupons" BEGIN
  SELECT RAISE(ABORT, 'Ficus: coupons is read-only, because the service owns the data set coupons. See: ficus data status coupons');
END;
COMMIT;
