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
INSERT INTO ficus_audit VALUES(1,'2026-12-21 16:32:26.9677821','file','pricing','add','absent','legacy','pricing: { inProcess: true }',0,NULL);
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
INSERT INTO ficus_documents VALUES('guard','"aa8c86ab-8c5f-4237-b1de-82f14bda1f3a"',1);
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
INSERT INTO ficus_routes VALUES('pricing','legacy','{"name":"pricing","paths":[],"methods":[],"hosts":[],"headers":{},"to":"in-process","rewrite":null,"data":null}','{"percent":0,"users":[],"groups":[],"excludedUsers":[],"excludedGroups":[]}',0,1,1,'2026-12-21 16:32:26.9522398',NULL,1,'{"step":0,"ordinal":0,"stepSince":"0001-01-01T00:00:00+00:00","isAuto":false,"isPaused":false,"awaitsApproval":false,"baseline":{"serverErrorRate":0,"clientErrorRate":0,"p99":null,"mismatchRate":null,"givenUpRate":0},"alerts":[],"rollbacks":[],"rolledBack":null}','[]');
CREATE TABLE IF NOT EXISTS "ficus_traffic" (
    "Route" TEXT NOT NULL CONSTRAINT "PK_ficus_traffic" PRIMARY KEY,
    "TrafficJson" TEXT NOT NULL,
    "Version" INTEGER NOT NULL
, "CallersJson" TEXT NULL);
INSERT INTO ficus_traffic VALUES('pricing','{}',0,NULL);
CREATE TABLE IF NOT EXISTS "ficus_windows" (
    "Route" TEXT NOT NULL,
    "Number" INTEGER NOT NULL,
    "StartedAt" TEXT NOT NULL,
    "TallyJson" TEXT NOT NULL,
    "Version" INTEGER NOT NULL,
    CONSTRAINT "PK_ficus_windows" PRIMARY KEY ("Route", "Number")
);
INSERT INTO ficus_windows VALUES('pricing',1,'2026-12-21 16:32:26.9677821','{}',0);
CREATE TABLE IF NOT EXISTS "ficus_datasets" (
    "Name" TEXT NOT NULL CONSTRAINT "PK_ficus_datasets" PRIMARY KEY,
    "StateJson" TEXT NOT NULL,
    "ProgressJson" TEXT NOT NULL,
    "Epoch" INTEGER NOT NULL,
    "LeaseUntil" TEXT NOT NULL,
    "Version" INTEGER NOT NULL
);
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
INSERT INTO sqlite_sequence VALUES('ficus_audit',1);
CREATE INDEX "IX_ficus_audit_Route_Id" ON "ficus_audit" ("Route", "Id");
CREATE INDEX "IX_ficus_exhibits_Route_Window" ON "ficus_exhibits" ("Route", "Window");
CREATE INDEX "IX_ficus_history_Route_Grain_Start" ON "ficus_history" ("Route", "Grain", "Start");
COMMIT;
