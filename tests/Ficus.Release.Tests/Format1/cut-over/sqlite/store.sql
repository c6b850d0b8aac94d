PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "__EFMigrationsLock" (
    "Id" INTEGER NOT NULL CONSTRAINT "PK___EFMigrationsLock" PRIMARY KEY,
    "Timestamp" TEXT NOT NULL
);
CREATE TABLE IF NOT EXISTS "ficus_migrations" (
    "MigrationId" TEXT NOT NULL CONSTRAINT "PK_ficus_migrations" PRIMARY KEY,
    "ProductVersion" TEXT NOT NULL
);
INSERT INTO ficus_migrations VALUES('20261220003945_Initial','10.0.15');
INSERT INTO ficus_migrations VALUES('20261220013434_DataSets','10.0.15');
INSERT INTO ficus_migrations VALUES('20261220030623_Rollouts','10.0.15');
INSERT INTO ficus_migrations VALUES('20261220040105_Dashboard','10.0.15');
CREATE TABLE IF NOT EXISTS "ficus_audit" (
    "Id" INTEGER NOT NULL CONSTRAINT "PK_ficus_audit" PRIMARY KEY AUTOINCREMENT,
    "At" TEXT NOT NULL,
    "Actor" TEXT NOT NULL,
    "Route" TEXT NOT NULL,
    "Action" TEXT NOT NULL,
    "From" TEXT NOT NULL,
    "To" TEXT NOT NULL,
    "Reason" TEXT NULL,
    "Forced" INTEGER NOT NULL,
    "Evidence" TEXT NULL
);
INSERT INTO ficus_audit VALUES(1,'2026-12-21 16:31:02.1813487','file','orders','add','absent','legacy','orders: { paths: ["/orders/{id}"], to: "shop", data: "orders" }',0,NULL);
INSERT INTO ficus_audit VALUES(2,'2026-12-21 16:31:16.7537435','api','data:orders','expand','idle','idle',NULL,0,'Owner legacy, lag unknown, 0 pending, not verified.');
INSERT INTO ficus_audit VALUES(3,'2026-12-21 16:31:28.6795774','worker','data:orders','expand-done','idle','backfilling',NULL,0,NULL);
INSERT INTO ficus_audit VALUES(4,'2026-12-21 16:31:29.9038166','worker','data:orders','backfill-done','backfilling','streaming',NULL,0,NULL);
INSERT INTO ficus_audit VALUES(5,'2026-12-21 16:31:35.1631406','operator@example','data:orders','cutover','streaming','streaming',NULL,0,'Owner legacy, lag 207ms, 0 pending, verified clean at 2026-12-21 16:31:32 UTC.');
INSERT INTO ficus_audit VALUES(6,'2026-12-21 16:31:35.764691','worker','data:orders','cutover-done','streaming','cut-over',NULL,0,NULL);
INSERT INTO ficus_audit VALUES(7,'2026-12-21 16:31:36.1296401','api','data:coupons','expand','idle','idle',NULL,0,'Owner legacy, lag unknown, 0 pending, not verified.');
INSERT INTO ficus_audit VALUES(8,'2026-12-21 16:31:36.2882905','worker','data:coupons','expand-done','idle','backfilling',NULL,0,NULL);
INSERT INTO ficus_audit VALUES(9,'2026-12-21 16:31:36.3280618','worker','data:coupons','backfill-done','backfilling','streaming',NULL,0,NULL);
INSERT INTO ficus_audit VALUES(10,'2026-12-21 16:31:39.0534493','operator@example','data:coupons','cutover','streaming','streaming',NULL,0,'Owner legacy, lag 148ms, 0 pending, verified clean at 2026-12-21 16:31:37 UTC.');
INSERT INTO ficus_audit VALUES(11,'2026-12-21 16:31:39.3191988','worker','data:coupons','cutover-done','streaming','cut-over',NULL,0,NULL);
INSERT INTO ficus_audit VALUES(12,'2026-12-21 16:31:41.4086364','operator@example','data:coupons','contract','cut-over','cut-over',NULL,0,'Owner service, lag 112ms, 0 pending, not verified.');
INSERT INTO ficus_audit VALUES(13,'2026-12-21 16:31:41.7917079','worker','data:coupons','contract-done','cut-over','contracted',NULL,0,NULL);
CREATE TABLE IF NOT EXISTS "ficus_discrepancies" (
    "Route" TEXT NOT NULL,
    "Window" INTEGER NOT NULL,
    "IsNoise" INTEGER NOT NULL,
    "Key" TEXT NOT NULL,
    "Kind" TEXT NOT NULL,
    "Path" TEXT NOT NULL,
    "Count" INTEGER NOT NULL,
    "FirstSeen" TEXT NOT NULL,
    "LastSeen" TEXT NOT NULL,
    "Rule" TEXT NULL,
    "ExamplesJson" TEXT NOT NULL, "Exhibit" TEXT NULL,
    CONSTRAINT "PK_ficus_discrepancies" PRIMARY KEY ("Route", "Window", "IsNoise", "Key")
);
CREATE TABLE IF NOT EXISTS "ficus_documents" (
    "Name" TEXT NOT NULL CONSTRAINT "PK_ficus_documents" PRIMARY KEY,
    "ValueJson" TEXT NOT NULL
, "Version" INTEGER NOT NULL DEFAULT 0);
INSERT INTO ficus_documents VALUES('guard','"6bb37b38-8323-4d3a-ba7f-04ec99e66b9d"',1);
CREATE TABLE IF NOT EXISTS "ficus_routes" (
    "Route" TEXT NOT NULL CONSTRAINT "PK_ficus_routes" PRIMARY KEY,
    "Stage" TEXT NOT NULL,
    "DefinitionJson" TEXT NOT NULL,
    "FlagJson" TEXT NOT NULL,
    "Gone" INTEGER NOT NULL,
    "IsInFile" INTEGER NOT NULL,
    "Window" INTEGER NOT NULL,
    "WatchedSince" TEXT NOT NULL,
    "FullSince" TEXT NULL,
    "Version" INTEGER NOT NULL
, "RolloutJson" TEXT NULL, "AcceptedJson" TEXT NULL);
INSERT INTO ficus_routes VALUES('orders','legacy','{"name":"orders","paths":["/orders/{id}"],"methods":[],"hosts":[],"headers":{},"to":"shop","rewrite":null,"data":"orders"}','{"percent":0,"users":[],"groups":[],"excludedUsers":[],"excludedGroups":[]}',0,1,1,'2026-12-21 16:31:02.1055313',NULL,1,'{"step":0,"ordinal":0,"stepSince":"0001-01-01T00:00:00+00:00","isAuto":false,"isPaused":false,"awaitsApproval":false,"baseline":{"serverErrorRate":0,"clientErrorRate":0,"p99":null,"mismatchRate":null,"givenUpRate":0},"alerts":[],"rollbacks":[],"rolledBack":null}','[]');
CREATE TABLE IF NOT EXISTS "ficus_traffic" (
    "Route" TEXT NOT NULL CONSTRAINT "PK_ficus_traffic" PRIMARY KEY,
    "TrafficJson" TEXT NOT NULL,
    "Version" INTEGER NOT NULL
, "CallersJson" TEXT NULL);
INSERT INTO ficus_traffic VALUES('orders','{}',0,NULL);
CREATE TABLE IF NOT EXISTS "ficus_windows" (
    "Route" TEXT NOT NULL,
    "Number" INTEGER NOT NULL,
    "StartedAt" TEXT NOT NULL,
    "TallyJson" TEXT NOT NULL,
    "Version" INTEGER NOT NULL,
    CONSTRAINT "PK_ficus_windows" PRIMARY KEY ("Route", "Number")
);
INSERT INTO ficus_windows VALUES('orders',1,'2026-12-21 16:31:02.1813487','{}',0);
CREATE TABLE IF NOT EXISTS "ficus_datasets" (
    "Name" TEXT NOT NULL CONSTRAINT "PK_ficus_datasets" PRIMARY KEY,
    "StateJson" TEXT NOT NULL,
    "ProgressJson" TEXT NOT NULL,
    "Epoch" INTEGER NOT NULL,
    "LeaseUntil" TEXT NOT NULL,
    "Version" INTEGER NOT NULL
);
INSERT INTO ficus_datasets VALUES('orders','{"name":"orders","stage":"cut-over","owner":"service","task":null,"failure":null,"isPaused":false,"layout":"sqlite to sqlite: orders -\u003E purchases, order_lines -\u003E purchase_lines","mapping":["orders.id INTEGER -\u003E purchases.id INTEGER","orders.reference TEXT -\u003E purchases.reference TEXT","orders.note TEXT -\u003E purchases.remark TEXT","orders.(CAST(round(total * 100) AS INTEGER)) -\u003E purchases.total_cents bigint","purchases.(total_cents / 100.0) -\u003E orders.total numeric(10,2)","order_lines.order_id INT -\u003E purchase_lines.order_id INT","order_lines.sku TEXT -\u003E purchase_lines.sku TEXT","order_lines.quantity INT -\u003E purchase_lines.quantity INT"],"reach":["orders.id","orders.reference","orders.note","orders.total","orders","order_lines.order_id","order_lines.sku","order_lines.quantity","order_lines"],"needsResync":false,"cutOverAt":"2026-12-21T16:31:35.7626145+00:00","heldMilliseconds":333,"verifying":{"id":"96bfdb20-8ce6-4c03-ab0b-9f5f97623236","repair":false},"lastVerify":null,"epoch":1797870686408,"version":12}','{"caughtUpAt":"2026-12-21T16:31:42.3644832+00:00","lastChangeAt":null,"pending":0,"tables":[{"name":"orders","copied":8,"total":8,"isDone":true},{"name":"order_lines","copied":32,"total":32,"isDone":true}],"parked":0,"parkedRows":[],"halted":null,"waiting":null,"verified":0}',1797870686408,'1970-01-01 00:00:00',13);
INSERT INTO ficus_datasets VALUES('coupons','{"name":"coupons","stage":"contracted","owner":"service","task":null,"failure":null,"isPaused":false,"layout":"sqlite to sqlite: coupons -\u003E coupons","mapping":["coupons.code TEXT -\u003E coupons.code TEXT","coupons.percent INT -\u003E coupons.percent INT"],"reach":["coupons.code","coupons.percent","coupons"],"needsResync":false,"cutOverAt":"2026-12-21T16:31:39.319176+00:00","heldMilliseconds":72,"verifying":null,"lastVerify":null,"epoch":1797870696249,"version":13}','{"caughtUpAt":null,"lastChangeAt":null,"pending":0,"tables":[],"parked":0,"parkedRows":[],"halted":null,"waiting":null,"verified":0}',1797870696249,'1970-01-01 00:00:00',14);
CREATE TABLE IF NOT EXISTS "ficus_notices" (
    "Id" INTEGER NOT NULL CONSTRAINT "PK_ficus_notices" PRIMARY KEY AUTOINCREMENT,
    "Key" TEXT NOT NULL,
    "EntryJson" TEXT NOT NULL,
    "LastError" TEXT NULL
);
CREATE TABLE IF NOT EXISTS "ficus_observations" (
    "Id" INTEGER NOT NULL CONSTRAINT "PK_ficus_observations" PRIMARY KEY AUTOINCREMENT,
    "Route" TEXT NOT NULL,
    "ObservationJson" TEXT NOT NULL
);
CREATE TABLE IF NOT EXISTS "ficus_replicas" (
    "Id" TEXT NOT NULL CONSTRAINT "PK_ficus_replicas" PRIMARY KEY,
    "Name" TEXT NOT NULL,
    "StartedAt" TEXT NOT NULL,
    "SeenAt" TEXT NOT NULL,
    "Beat" INTEGER NOT NULL,
    "ReportJson" TEXT NOT NULL,
    "PartsJson" TEXT NOT NULL,
    "LostAt" TEXT NULL
);
CREATE TABLE IF NOT EXISTS "ficus_steps" (
    "Route" TEXT NOT NULL,
    "Millionths" INTEGER NOT NULL,
    "Step" INTEGER NOT NULL,
    "FiguresJson" TEXT NOT NULL,
    "Version" INTEGER NOT NULL,
    CONSTRAINT "PK_ficus_steps" PRIMARY KEY ("Route", "Millionths")
);
CREATE TABLE IF NOT EXISTS "ficus_exhibits" (
    "Id" TEXT NOT NULL CONSTRAINT "PK_ficus_exhibits" PRIMARY KEY,
    "Route" TEXT NOT NULL,
    "Window" INTEGER NOT NULL,
    "Packed" BLOB NOT NULL
);
CREATE TABLE IF NOT EXISTS "ficus_history" (
    "Grain" INTEGER NOT NULL,
    "Start" INTEGER NOT NULL,
    "Route" TEXT NOT NULL,
    "PointJson" TEXT NOT NULL,
    "Version" INTEGER NOT NULL,
    CONSTRAINT "PK_ficus_history" PRIMARY KEY ("Grain", "Start", "Route")
);
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('ficus_audit',13);
CREATE INDEX "IX_ficus_audit_Route_Id" ON "ficus_audit" ("Route", "Id");
CREATE INDEX "IX_ficus_exhibits_Route_Window" ON "ficus_exhibits" ("Route", "Window");
CREATE INDEX "IX_ficus_history_Route_Grain_Start" ON "ficus_history" ("Route", "Grain", "Start");
COMMIT;
