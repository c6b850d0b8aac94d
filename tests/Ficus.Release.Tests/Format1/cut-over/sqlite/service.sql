PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE purchases (id INTEGER PRIMARY KEY AUTOINCREMENT, reference text NOT NULL, total_cents bigint NOT NULL, remark text);
INSERT INTO purchases VALUES(1,'ref-1',125,NULL);
INSERT INTO purchases VALUES(2,'ref-2',707,NULL);
INSERT INTO purchases VALUES(4,'ref-4',425,'Café 4');
INSERT INTO purchases VALUES(5,'ref-5',525,NULL);
INSERT INTO purchases VALUES(6,'ref-6',625,'Café 6');
INSERT INTO purchases VALUES(7,'ref-7',725,NULL);
INSERT INTO purchases VALUES(8,'ref-8',825,'Café 8');
INSERT INTO purchases VALUES(9,'pending-on-service',1999,'Naïve');
CREATE TABLE events (reference text NOT NULL);
INSERT INTO events VALUES('pending-on-service');
CREATE TABLE IF NOT EXISTS "purchase_lines" (
  "order_id" INT NOT NULL,
  "sku" TEXT NOT NULL,
  "quantity" INT NOT NULL,
  PRIMARY KEY ("order_id", "sku")
);
INSERT INTO purchase_lines VALUES(1,'a',1);
INSERT INTO purchase_lines VALUES(1,'b',1);
INSERT INTO purchase_lines VALUES(1,'c',1);
INSERT INTO purchase_lines VALUES(1,'moved',1);
INSERT INTO purchase_lines VALUES(2,'a',2);
INSERT INTO purchase_lines VALUES(2,'b',2);
INSERT INTO purchase_lines VALUES(2,'c',2);
INSERT INTO purchase_lines VALUES(2,'d''é',2);
INSERT INTO purchase_lines VALUES(4,'a',4);
INSERT INTO purchase_lines VALUES(4,'b',4);
INSERT INTO purchase_lines VALUES(4,'c',4);
INSERT INTO purchase_lines VALUES(4,'d''é',4);
INSERT INTO purchase_lines VALUES(5,'a',5);
INSERT INTO purchase_lines VALUES(5,'b',5);
INSERT INTO purchase_lines VALUES(5,'c',5);
INSERT INTO purchase_lines VALUES(5,'d''é',5);
INSERT INTO purchase_lines VALUES(6,'a',6);
INSERT INTO purchase_lines VALUES(6,'b',6);
INSERT INTO purchase_lines VALUES(6,'c',6);
INSERT INTO purchase_lines VALUES(6,'d''é',6);
INSERT INTO purchase_lines VALUES(7,'a',7);
INSERT INTO purchase_lines VALUES(7,'b',7);
INSERT INTO purchase_lines VALUES(7,'c',7);
INSERT INTO purchase_lines VALUES(7,'d''é',7);
INSERT INTO purchase_lines VALUES(8,'a',8);
INSERT INTO purchase_lines VALUES(8,'b',99);
INSERT INTO purchase_lines VALUES(8,'c',8);
INSERT INTO purchase_lines VALUES(8,'d''é',8);
CREATE TABLE IF NOT EXISTS "ficus_orders_service_state" (epoch bigint NOT NULL, role text, memo text, muted text, paired text, notes text);
INSERT INTO ficus_orders_service_state VALUES(1797870686408,'"owner"','{"checkpoints":{"0":{"after":["i8"],"copied":8,"isDone":true},"1":{"after":["i8","td\u0027\u00E9"],"copied":32,"isDone":true}},"parked":[]}','[]',NULL,NULL);
CREATE TABLE IF NOT EXISTS "ficus_orders_service_log" (id INTEGER PRIMARY KEY, tbl INTEGER NOT NULL, k0, k1);
INSERT INTO ficus_orders_service_log VALUES(1,0,9,NULL);
INSERT INTO ficus_orders_service_log VALUES(2,0,2,NULL);
INSERT INTO ficus_orders_service_log VALUES(3,0,2,NULL);
INSERT INTO ficus_orders_service_log VALUES(4,1,3,'a');
INSERT INTO ficus_orders_service_log VALUES(5,1,3,'b');
INSERT INTO ficus_orders_service_log VALUES(6,1,3,'c');
INSERT INTO ficus_orders_service_log VALUES(7,1,3,'d''é');
INSERT INTO ficus_orders_service_log VALUES(8,0,3,NULL);
INSERT INTO ficus_orders_service_log VALUES(9,1,1,'moved');
INSERT INTO ficus_orders_service_log VALUES(10,1,1,'d''é');
INSERT INTO ficus_orders_service_log VALUES(11,1,8,'b');
CREATE TABLE IF NOT EXISTS "coupons" (
  "code" TEXT NOT NULL,
  "percent" INT NOT NULL,
  PRIMARY KEY ("code")
);
INSERT INTO coupons VALUES('AUTUMN',15);
INSERT INTO coupons VALUES('SPRING',10);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('purchases',9);
CREATE UNIQUE INDEX one_per_reference ON purchases (reference);
CREATE TRIGGER note_purchase AFTER INSERT ON purchases BEGIN INSERT INTO events VALUES (NEW.reference); END;
CREATE TRIGGER ficus_orders_service_capture_0_insert AFTER INSERT ON "purchases" BEGIN
  INSERT INTO "ficus_orders_service_log" (tbl, k0) SELECT 0, NEW."id";
END;
CREATE TRIGGER ficus_orders_service_capture_0_delete AFTER DELETE ON "purchases" BEGIN
  INSERT INTO "ficus_orders_service_log" (tbl, k0) SELECT 0, OLD."id";
END;
CREATE TRIGGER ficus_orders_service_capture_0_update AFTER UPDATE ON "purchases" BEGIN
  INSERT INTO "ficus_orders_service_log" (tbl, k0) SELECT 0, NEW."id";
  INSERT INTO "ficus_orders_service_log" (tbl, k0) SELECT 0, OLD."id" WHERE OLD."id" IS NOT NEW."id" COLLATE BINARY;
END;
CREATE TRIGGER ficus_orders_service_displace_0_insert BEFORE INSERT ON "purchases" BEGIN
  INSERT INTO "ficus_orders_service_log" (tbl, k0) SELECT 0, "id" FROM "purchases" WHERE "reference" = NEW."reference" COLLATE "BINARY";
END;
CREATE TRIGGER ficus_orders_service_displace_0_update BEFORE UPDATE ON "purchases" BEGIN
  INSERT INTO "ficus_orders_service_log" (tbl, k0) SELECT 0, "id" FROM "purchases" WHERE "reference" = NEW."reference" COLLATE "BINARY";
END;
CREATE TRIGGER ficus_orders_service_capture_1_insert AFTER INSERT ON "purchase_lines" BEGIN
  INSERT INTO "ficus_orders_service_log" (tbl, k0, k1) SELECT 1, NEW."order_id", NEW."sku";
END;
CREATE TRIGGER ficus_orders_service_capture_1_delete AFTER DELETE ON "purchase_lines" BEGIN
  INSERT INTO "ficus_orders_service_log" (tbl, k0, k1) SELECT 1, OLD."order_id", OLD."sku";
END;
CREATE TRIGGER ficus_orders_service_capture_1_update AFTER UPDATE ON "purchase_lines" BEGIN
  INSERT INTO "ficus_orders_service_log" (tbl, k0, k1) SELECT 1, NEW."order_id", NEW."sku";
  INSERT INTO "ficus_orders_service_log" (tbl, k0, k1) SELECT 1, OLD."order_id", OLD."sku" WHERE OLD."order_id" IS NOT NEW."order_id" COLLATE BINARY OR OLD."sku" IS NOT NEW."sku" COLLATE BINARY;
END;
COMMIT;
