PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE purchases (id INTEGER PRIMARY KEY AUTOINCREMENT, reference text NOT NULL, total_cents bigint NOT NULL, remark text);
INSERT INTO purchases VALUES(1,'ref-1',125,NULL);
INSERT INTO purchases VALUES(2,'ref-2',225,'Café 2');
INSERT INTO purchases VALUES(3,'ref-3',325,NULL);
INSERT INTO purchases VALUES(4,'ref-4',425,'Café 4');
INSERT INTO purchases VALUES(5,'ref-5',525,NULL);
INSERT INTO purchases VALUES(6,'ref-6',625,'Café 6');
INSERT INTO purchases VALUES(7,'ref-7',725,NULL);
INSERT INTO purchases VALUES(8,'ref-8',825,'Café 8');
CREATE TABLE events (reference text NOT NULL);
CREATE TABLE IF NOT EXISTS "purchase_lines" (
  "order_id" INT NOT NULL,
  "sku" TEXT NOT NULL,
  "quantity" INT NOT NULL,
  PRIMARY KEY ("order_id", "sku")
);
INSERT INTO purchase_lines VALUES(1,'a',1);
INSERT INTO purchase_lines VALUES(1,'b',1);
INSERT INTO purchase_lines VALUES(1,'c',1);
INSERT INTO purchase_lines VALUES(1,'d''é',1);
INSERT INTO purchase_lines VALUES(2,'a',2);
INSERT INTO purchase_lines VALUES(2,'b',2);
INSERT INTO purchase_lines VALUES(2,'c',2);
INSERT INTO purchase_lines VALUES(2,'d''é',2);
INSERT INTO purchase_lines VALUES(3,'a',3);
INSERT INTO purchase_lines VALUES(3,'b',3);
CREATE TABLE IF NOT EXISTS "ficus_orders_service_state" (epoch bigint NOT NULL, role text, memo text, muted text, paired text, notes text);
INSERT INTO ficus_orders_service_state VALUES(1797870553176,'"copy"','{"checkpoints":{"0":{"after":["i8"],"copied":8,"isDone":true},"1":{"after":["i3","tb"],"copied":10,"isDone":false}},"parked":[]}','[{"table":0,"trigger":"note_purchase"}]',NULL,NULL);
CREATE TABLE IF NOT EXISTS "ficus_orders_service_log" (id INTEGER PRIMARY KEY, tbl INTEGER NOT NULL, k0, k1);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('purchases',8);
CREATE UNIQUE INDEX one_per_reference ON purchases (reference);
CREATE TRIGGER note_purchase AFTER INSERT ON purchases BEGIN INSERT INTO events VALUES (NEW.reference); END;
CREATE TRIGGER ficus_orders_service_fence_0_insert BEFORE INSERT ON "purchases" BEGIN
  SELECT RAISE(ABORT, 'Ficus: purchases is read-only, because legacy owns the data set orders. See: ficus data status orders');
END;
CREATE TRIGGER ficus_orders_service_fence_0_update BEFORE UPDATE ON "purchases" BEGIN
  SELECT RAISE(ABORT, 'Ficus: purchases is read-only, because legacy owns the data set orders. See: ficus data status orders');
END;
CREATE TRIGGER ficus_orders_service_fence_0_delete BEFORE DELETE ON "purchases" BEGIN
  SELECT RAISE(ABORT, 'Ficus: purchases is read-only, because legacy owns the data set orders. See: ficus data status orders');
END;
CREATE TRIGGER ficus_orders_service_fence_1_insert BEFORE INSERT ON "purchase_lines" BEGIN
  SELECT RAISE(ABORT, 'Ficus: purchase_lines is read-only, because legacy owns the data set orders. See: ficus data status orders');
END;
CREATE TRIGGER ficus_orders_service_fence_1_update BEFORE UPDATE ON "purchase_lines" BEGIN
  SELECT RAISE(ABORT, 'Ficus: purchase_lines is read-only, because legacy owns the data set orders. See: ficus data status orders');
END;
CREATE TRIGGER ficus_orders_service_fence_1_delete BEFORE DELETE ON "purchase_lines" BEGIN
  SELECT RAISE(ABORT, 'Ficus: purchase_lines is read-only, because legacy owns the data set orders. See: ficus data status orders');
END;
COMMIT;
